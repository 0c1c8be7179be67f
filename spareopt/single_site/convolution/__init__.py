"""How many spares a pool of positions draws, when lives follow any law and spares age on the shelf.

With S_j the distribution of the time of a position's j-th draw,

    S_j(t) = ∫ F(t + g(y) − y) dS_{j−1}(y).

The measure dS_j is held as masses on Gauss nodes in panels (``mesh``, ``rules``). One matrix, the same for
every j, takes it to the next (``transitions``). ``renewals`` iterates that and pools the positions, and
``refinement`` raises the resolution until two in a row agree.
"""
