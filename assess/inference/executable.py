"""Runs compiled code with XLA's runtime alone. That loads in a tenth of the time that JAX takes to import.

jaxlib does not promise to keep these calls, so its version is pinned, and no other module makes them.
"""

import os
from functools import cache
from typing import Any, NamedTuple

import numpy as np

# Compile a whole program as one function. By default each small operation is dispatched apart, many to other threads.
_ONE_FUNCTION = (
    "--xla_cpu_multi_thread_eigen=false",
    "--xla_cpu_experimental_ynn_fusion_type=",  # a call to that library would split the function
    "--xla_cpu_use_fusion_emitters=false",
    "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=1000000000000"
    ",xla_cpu_disable_loop_unrolling=1",  # it then compiles in half the time, and runs as fast
)
if "xla_backend_extra_options" not in os.environ.get("XLA_FLAGS", ""):
    os.environ["XLA_FLAGS"] = " ".join([os.environ.get("XLA_FLAGS", ""), *_ONE_FUNCTION]).strip()
os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "1")  # as JAX does, or the runtime reports on stderr that it started


class Code(NamedTuple):
    """A compiled function, as it is stored. Its arguments and its results are all float64."""

    machine_code: bytes
    arguments: tuple[tuple[int, ...], ...]  # their shapes
    results: tuple[tuple[int, ...], ...]


class _ArrayType(NamedTuple):
    shape: tuple[int, ...]
    dtype: np.dtype = np.dtype(float)
    weak_type: bool = False


class Executable:
    """Code that is loaded. A call runs on the calling thread, and releases the interpreter's lock."""

    def __init__(self, code: Code) -> None:
        self._xla, client, self._devices, self._sharding = _runtime()
        self._loaded = client.deserialize_executable(code.machine_code, self._xla.DeviceList(tuple(self._devices)))
        self.result_shapes = code.results
        self._arguments = [_ArrayType(shape) for shape in code.arguments]
        self._results = [
            self._xla.array_result_handler(_ArrayType(shape), self._sharding, committed=True, _skip_checks=True)
            for shape in code.results
        ]

    def __call__(self, *arrays: np.ndarray) -> list[np.ndarray]:
        """The results, which are read-only."""
        given = []
        for expected, array in zip(self._arguments, arrays, strict=True):
            if (array.shape, array.dtype) != expected[:2]:  # the runtime would read past its end
                raise TypeError(f"Expected float64 {expected.shape}, and got {array.dtype} {array.shape}.")
            given.append(
                self._xla.batched_device_put(expected, self._sharding, [array], self._devices, enable_x64=True)
            )
        return [np.asarray(each) for each in self._loaded.execute_sharded(given).consume_with_handlers(self._results)]


def aligned(array: np.ndarray) -> np.ndarray:
    """A copy on a 64-byte boundary, which the runtime reads in place. It copies any other array at each call."""
    memory = np.empty(array.size + 8)
    copy = memory[-memory.ctypes.data % 64 // 8 :][: array.size].reshape(array.shape)
    copy[...] = array
    return copy


@cache
def _runtime() -> tuple[Any, Any, list[Any], Any]:
    from jaxlib import cpu_feature_guard

    cpu_feature_guard.check_cpu_features()  # an error that says so, and not an illegal instruction
    from jaxlib import _jax, xla_client

    client = _jax.get_tfrt_cpu_client(asynchronous=False)
    devices = client.devices()[:1]
    return _jax, client, devices, _jax.GSPMDSharding(devices, xla_client.HloSharding.replicate())
