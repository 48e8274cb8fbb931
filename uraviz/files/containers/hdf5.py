"""HDF5 files, read in a child process: on a damaged file the HDF5 library can crash or loop for ever."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uraviz.files.containers import hdf5_child
from uraviz.files.containers.variable import Unloadable, Variable
from uraviz.files.input_file import InputFile


@contextmanager
def hdf5_variables(source: InputFile) -> Iterator[list[Variable]]:
    """The variables can be loaded until the block ends."""
    child = subprocess.Popen(
        [sys.executable, "-P", "-m", hdf5_child.__name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
    )
    with suppress(BrokenPipeError), child:
        try:
            request = {"path": source.path and str(source.path), "size": len(source.content), "limit": source.limit}
            with source.parsing():
                listed = _ask(child, request, source.content)
            yield [
                Variable(**each | {"shape": tuple(each["shape"])}, load=partial(_load, child, place))
                for place, each in enumerate(listed)
            ]
        finally:
            child.kill()


def _ask(child: Any, question: Any, content: bytes = b"") -> Any:
    child.stdin.writelines([json.dumps(question).encode(), b"\n", content])
    child.stdin.flush()
    answer = child.stdout.readline()
    if not answer:
        raise MemoryError if child.wait() == hdf5_child.OUT_OF_MEMORY else EOFError
    return json.loads(answer)


def _load(child: Any, place: int) -> NDArray[Any]:
    if isinstance(answer := _ask(child, place), str):
        raise Unloadable(answer)
    dtype, shape = answer
    return np.frombuffer(child.stdout.read(prod(shape) * np.dtype(dtype).itemsize), dtype).reshape(shape)
