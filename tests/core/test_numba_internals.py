"""What we use that Numba and llvmlite do not promise. Run these before raising their bounds."""

import pickle
import re
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core.caching import IndexDataCacheFile
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

import spareopt
from spareopt.core.jit import kernel
from spareopt.core.simd import add_product


def first(values):
    view = values[:1]
    return view[0]


def test__nrt_turns_reference_counting_off():
    counted, plain = numba.njit(lambda: np.zeros(1)), numba.njit(lambda: np.zeros(1), _nrt=False)
    assert counted().tolist() == [0]
    with pytest.raises(numba.TypingError):
        plain()


@pytest.mark.parametrize(
    ("option", "wrapper"), [("no_cfunc_wrapper", "@cfunc."), ("no_cpython_wrapper", "@_ZN7cpython")]
)
def test_an_option_leaves_its_wrapper_out(option, wrapper):
    def has_wrapper(**options):
        callee = numba.njit(first, **options)
        assert numba.njit(lambda: callee(np.ones(1)))() == 1
        return wrapper in callee.inspect_llvm(callee.signatures[0])

    assert (has_wrapper(), has_wrapper(**{option: True})) == (True, False)


def test_get_call_template_lets_a_callee_be_compiled_once_for_all_constants():
    callee = kernel(lambda x: x + 1)
    assert numba.njit(lambda: callee(1) + callee(2))() == 5
    assert len(callee.for_kernels.signatures) == 1


def test__cache_is_asked_to_load_overload_and_save_overload():
    calls = []

    class Spy:
        def load_overload(self, argument_types, context):
            context.refresh()
            calls.append((tuple(argument_types), context.codegen().magic_tuple()))

        def save_overload(self, argument_types, compiled):
            calls.append((tuple(argument_types), compiled.target_context.codegen().magic_tuple()))

    compiled = numba.njit(first)
    compiled._cache = Spy()
    compiled(np.ones(1))
    assert len(calls) == 2 and calls[0] == calls[1]


def test_compile_result__reduce_and__rebuild_give_the_same_function():
    compiled = numba.njit(first)
    compiled(np.ones(1))
    (result,) = compiled.overloads.values()
    assert not result.library.has_dynamic_globals
    again = CompileResult._rebuild(result.target_context, *pickle.loads(dumps(result._reduce())))
    assert again.entry_point(np.array([7.0])) == 7


def test_index_data_cache_file_keeps_data_until_it_is_flushed(tmp_path):
    files = IndexDataCacheFile(str(tmp_path), "name", "stamp")
    files.save("key", b"data")
    assert files.load("key") == b"data"
    files.flush()
    assert files.load("key") is None


def test_targetoptions_holds_the_options_of_a_kernel():
    assert numba.njit(first, fastmath={"nsz"}).targetoptions["fastmath"] == {"nsz"}


def test_cgutils_and_llvmlites_ir_builder_give_a_matrix_product():
    @numba.njit
    def multiply(out, row, matrix):
        add_product(out, 1, row, 2, matrix, 3, (4, 8))

    out, (row, matrix) = np.ones(9), (np.random.default_rng(0).random(size) for size in (6, 35))
    multiply(out, row, matrix)
    assert out[1:] == pytest.approx(1 + row[2:] @ matrix[3:].reshape(4, 8))


def test_no_other_module_reaches_into_numba():
    root = Path(spareopt.__file__).parent
    reaching = re.compile(r"^\s*(from|import) (numba\.core(?! import event)|llvmlite)", re.MULTILINE)
    found = {path.name for path in root.rglob("*.py") if reaching.search(path.read_text("utf-8"))}
    assert found == {"kernel_cache.py", "fingerprint.py", "simd.py"}
