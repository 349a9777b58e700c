"""Counting numpy calls, which set the cost of a small cycle.

A profiler sees neither ufuncs nor operators. So a process of its own imports daaproc with each
call, operator and subscript passed through a counter. These count: a function of numpy or scipy, a
method of an array, an operator that gives an array, or an array's subscript.
"""

import ast
import builtins
import json
import sys
from collections import Counter
from importlib.machinery import SourceFileLoader
from types import CodeType
from typing import Any

import numpy as np

_NUMPY_TYPES = (np.ndarray, np.ufunc, np.random.Generator)

counts: Counter[str] = Counter()  # by source file


def _count_array(value: object, path: str) -> object:
    counts[path] += isinstance(value, np.ndarray)
    return value


def _count_callee(function: object, path: str) -> object:
    owner = getattr(function, "__self__", function)
    package = str(getattr(function, "__module__", "")).partition(".")[0]
    counts[path] += isinstance(owner, _NUMPY_TYPES) or package in ("numpy", "scipy")
    return function


class _Counting(ast.NodeTransformer):
    def __init__(self, path: str) -> None:
        self._path = path

    def visit(self, node: ast.AST) -> Any:
        if isinstance(node, ast.pattern):
            return node
        self.generic_visit(node)
        match node:
            case ast.Call():
                node.func = self._through(_count_callee, node.func)
            case ast.Subscript():
                node.value = self._through(_count_array, node.value)
            case ast.BinOp() | ast.UnaryOp() | ast.Compare():
                return self._through(_count_array, node)
            case ast.AugAssign():
                # `x += y` has no result to look at, so look at x, or at the array that it is in.
                target = ast.parse(ast.unparse(node.target), mode="eval").body
                if isinstance(target, ast.Subscript) and isinstance(target.value, ast.Call):
                    target = target.value.args[0]
                return [ast.Expr(self._through(_count_array, target)), node]
        return node

    def _through(self, hook: Any, node: ast.expr) -> ast.Call:
        return ast.Call(ast.Name(hook.__name__, ast.Load()), [node, ast.Constant(self._path)], [])


def counting_code(source: str, path: str) -> CodeType:
    """That source, compiled so that running it adds to `counts[path]`."""
    vars(builtins).update({hook.__name__: hook for hook in (_count_array, _count_callee)})
    tree = _Counting(path).visit(ast.parse(source))
    return compile(ast.unparse(ast.fix_missing_locations(tree)), path, "exec")


def _count_imports_of(package: str) -> None:
    plain_code = SourceFileLoader.get_code

    def get_code(loader: SourceFileLoader, name: str) -> CodeType | None:
        if name.partition(".")[0] != package:
            return plain_code(loader, name)
        return counting_code(loader.get_source(name) or "", loader.path)

    SourceFileLoader.get_code = get_code  # type: ignore[method-assign,assignment]


def _main(intruders: int, seed: int) -> None:
    """Print the mean counts of a settled cycle."""
    _count_imports_of("daaproc")
    from daaproc_replay.bench.workload import SCANS, SETTLING_SCANS, Scans, every_feature

    scans = Scans(intruders, seed)
    processor = scans.settled(every_feature())
    counts.clear()
    for second in range(SETTLING_SCANS, SCANS):
        scans.cycle(processor, second)
    print(json.dumps({path: count / (SCANS - SETTLING_SCANS) for path, count in counts.items()}))


if __name__ == "__main__":
    _main(*map(int, sys.argv[1:]))
