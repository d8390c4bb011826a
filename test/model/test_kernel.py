import casadi as ca
import numpy as np

from vehicle_model.kernel import Kernel


def polynomial(slope, floor):
    x, whole = ca.SX.sym("x", 2), ca.MX.sym("x", 2)
    inner = ca.Function("inner", [x], [ca.fmax(slope * x + 7, floor)])
    return ca.Function("outer", [whole], [floor * inner(whole) * inner(-whole)])


def test_functions_that_differ_in_their_numbers_share_a_library_and_keep_their_results(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    functions = [polynomial(1.5, -3.2e-9), polynomial(-40.0, 0.3)]
    kernels = [Kernel(function, compiled=True) for function in functions]
    for function, kernel in 2 * list(zip(functions, kernels, strict=True)):
        kernel.inputs[0][:] = [0.7, -9.0]
        kernel.run()
        assert kernel.compiled
        assert np.array_equal(kernel.outputs[0], function([0.7, -9.0]).full().ravel())
    assert len(list(tmp_path.rglob("*.so"))) == 1
