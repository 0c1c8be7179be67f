"""A remedy is spelt so that its reader can paste it: flags in a shell, keywords in Python."""

import pytest

from spareopt.model.table import Column, Schema

REMEDIES = [
    ("part,cots,mtbf\na,1,2\n", "--column cost=cots", "column={'cost': 'cots'}"),
    (
        "part,Unit cost,Unit price,mtbf\na,1,2,3\n",
        '--column cost="Unit cost"',
        "column={'cost': 'Unit cost'}",
    ),
    ("part,cost,mtbf\na,,2\n", "with --skip-invalid.", "with skip_invalid=True."),
    ("part,cost,mtbf\na,1,2\na,1,2\n", "--group HEADER", "group=['HEADER']"),
    ("part;cost;mtbf\na;1,234;2\n", "--decimal ',' for the second", "decimal=',' for the second"),
    ("a,1,2\nb,3,4\n", "with --header-row", "with header_row="),
]


@pytest.mark.parametrize(("text", "flag", "keyword"), REMEDIES)
def test_a_remedy_names_a_flag_or_a_keyword(cli, read, tmp_path, text, flag, keyword):
    (tmp_path / "parts.csv").write_text(text)
    outcome = cli("optimise", tmp_path / "parts.csv", "--horizon", 10, "--budget", 5)
    assert outcome.exit_code == 2 and flag in " ".join(outcome.stderr.split())
    message = read.message(text)
    assert keyword in message and "--" not in message


def test_an_unknown_kind_of_column_raises():
    with pytest.raises(ValueError, match="'money'"):
        Column("cost", "money")
    with pytest.raises(ValueError, match="'drop'"):
        Schema("kit", (), others="drop")
