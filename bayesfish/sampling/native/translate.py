"""From a PyTensor graph to an LLVM function, one operation at a time."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from pytensor.graph.basic import Constant
from pytensor.graph.traversal import toposort
from pytensor.scalar import ScalarOp

from bayesfish.sampling.graphs import Graphs
from bayesfish.sampling.native import UnsupportedError
from bayesfish.sampling.native.kernel import DOUBLES, Kernel, Vector, copy
from bayesfish.sampling.native.lanes import DOUBLE, INT, LANES, PACK, splat
from bayesfish.sampling.native.scalars import Scalars
from bayesfish.sampling.native.status import Status

_SHAPE_ONLY = ("Shape", "Shape_i")
_UNCHANGED = ("ScalarFromTensor", "TensorFromScalar", "SpecifyShape", "ViewOp", "DeepCopyOp")


def translate(graphs: Graphs) -> tuple[ir.Module, ir.Module]:
    """A module with the density, and one with the other graphs and `keep` for nutpie."""
    density, module = ir.Module(), ir.Module()
    for name, outputs in graphs.functions.items():
        translator = _Translator(Kernel(density if name == "density" else module, name))
        translator.read(graphs.free, graphs.inputs)
        translator.write(translator.run(outputs), density=name == "density")

    # nutpie keeps each draw as it is; the outputs are computed afterwards.
    signature = ir.FunctionType(INT, [INT, INT, DOUBLES, DOUBLES, INT.as_pointer()])
    keep = ir.Function(module, signature, "keep")
    b, (size, _, x, out, _) = ir.IRBuilder(keep.append_basic_block()), keep.args
    copy(b, out, x, size)
    b.ret(INT(0))
    return density, module


def _vector(value: Any) -> Vector:
    return value if isinstance(value, Vector) else Vector(INT(1), lambda _: value)


def _single(variable: Any) -> bool:
    """Whether a variable is known to hold one number. Such vectors are kept as scalars."""
    return getattr(variable.type, "shape", ()) in ((), (1,))


def _subscript(node: Any, indices: Sequence[Any]) -> Any:
    """A node's one subscript: a slice with no step, or the place of its positions in `indices`."""
    op, masked = node.op, any(index.type.dtype == "bool" for index in indices)
    stepped = len(op.idx_list) != 1 or getattr(op.idx_list[0], "step", None) is not None
    if masked or stepped or getattr(op, "ignore_duplicates", False):
        raise UnsupportedError(str(op))
    return op.idx_list[0]


class _Translator:
    """Each method named after a PyTensor operation takes its node and its inputs' values."""

    def __init__(self, kernel: Kernel) -> None:
        self.k, self.b, self.scalars = kernel, kernel.b, Scalars(kernel.b)
        self.packs = Scalars(kernel.b, PACK)
        self.values: dict[Any, Any] = {}

    def read(self, free: Sequence[Any], inputs: Sequence[Any]) -> None:
        last = 2 * len(free)
        x = self.k.free(self.b.add(self.k.table(last - 1), self.k.table(last))).pointer
        for position, variable in enumerate([*free, *inputs]):
            place, length = self.k.table(1 + 2 * position), self.k.table(2 + 2 * position)
            is_free = position < len(free)
            pointer = self.b.gep(x, [place]) if is_free else self.b.inttoptr(place, DOUBLES)
            self._set(variable, self.k.view(pointer, length))

    def run(self, outputs: list[Any]) -> list[Any]:
        nodes = list(toposort(outputs))
        uses = Counter(outputs)
        for node in nodes:
            if type(node.op).__name__ not in _SHAPE_ONLY:
                uses.update(node.inputs)
        for node in nodes:
            name = "Elemwise" if isinstance(node.op, ScalarOp) else type(node.op).__name__
            x = [self._get(variable) for variable in node.inputs]
            if name not in _UNCHANGED and not hasattr(self, name):
                raise UnsupportedError(name)
            results = x[0] if name in _UNCHANGED else getattr(self, name)(node, *x)
            for variable, value in zip(
                node.outputs, results if isinstance(results, list) else [results], strict=True
            ):
                shared = name == "Elemwise" and isinstance(value, Vector) and uses[variable] > 1
                self._set(variable, self.k.stored(value) if shared else value)
        return [self._get(variable) for variable in outputs]

    def write(self, results: list[Any], *, density: bool) -> None:
        if density:
            self._require_finite(results[0])
            self.b.store(results.pop(0), self.k.head)
        out = self.k.joined(*map(_vector, results))
        self.k.require(out.length, "==", self.k.size)
        copy(self.b, self.k.out, out.pointer, out.length)
        if density:  # 0 × x is 0 only for a finite x
            zeros = Vector(out.length, lambda i: self.b.fmul(out.at(i), self.packs.constant(0)))
            self._require_finite(self.k.reduce(zeros, self.b.fadd, 0))
        self.b.branch(self.k.exit(Status.OK))

    def _require_finite(self, x: Any) -> None:
        size = self.scalars.call("fabs", x)
        self.k.guard(self.b.fcmp_ordered("<", size, DOUBLE(math.inf)), Status.NOT_FINITE)

    def _set(self, variable: Any, value: Any) -> None:
        if getattr(variable.type, "ndim", 0) > 1:
            raise UnsupportedError("an array of two or more dimensions")
        if _single(variable) and isinstance(value, Vector):
            self.k.require(value.length, "==", INT(1))
            value = self._element(value, INT(0))
        self.values[variable] = value if _single(variable) else _vector(value)

    def _get(self, variable: Any) -> Any:
        if variable not in self.values:
            if not isinstance(variable, Constant):
                raise UnsupportedError(f"the input {variable}")
            if variable.data is None:
                return None
            numbers = [DOUBLE(float(x)) for x in np.ravel(variable.data)]
            self._set(variable, numbers[0] if len(numbers) == 1 else self.Join(None, *numbers))
        return self.values[variable]

    def _integer(self, x: Any) -> Any:
        return self.b.fptosi(x, INT)

    def _wrapped(self, x: Any, length: Any) -> Any:
        i = self._integer(x)
        return self.b.select(self.b.icmp_signed("<", i, INT(0)), self.b.add(i, length), i)

    def _position(self, x: Any, length: Any) -> Any:
        i = self._wrapped(x, length)
        self.k.require(i, "<", length)
        return i

    def _clamped(self, i: Any, low: Any, high: Any) -> Any:
        i = self.b.select(self.b.icmp_signed("<", i, low), low, i)
        return self.b.select(self.b.icmp_signed(">", i, high), high, i)

    def _element(self, x: Any, i: Any) -> Any:
        return self.k.load(self.k.stored(x).pointer, i) if isinstance(x, Vector) else x

    def _part(self, x: Vector, start: Any, length: Any) -> Vector:
        if x.pointer is not None:
            return self.k.view(self.b.gep(x.pointer, [start]), length)
        return Vector(length, lambda i: x.at(self.b.add(start, i)))

    def _span(self, entry: slice, length: Any, indices: Sequence[Any]) -> tuple[Any, Any]:
        """The start and length of a slice of a vector of `length`."""
        start, stop = INT(0), length
        if entry.start is not None:
            start = self._clamped(self._wrapped(indices[entry.start], length), INT(0), length)
        if entry.stop is not None:
            stop = self._clamped(self._wrapped(indices[entry.stop], length), start, length)
        return start, self.b.sub(stop, start)

    def Elemwise(self, node: Any, *x: Any) -> Any:
        op, dtype = getattr(node.op, "scalar_op", node.op), node.outputs[0].type.dtype
        lengths = [value.length for value in x if isinstance(value, Vector)]
        if not lengths:
            return self.scalars.apply(op, list(x), dtype)
        for length in lengths[1:]:
            self.k.require(length, "==", lengths[0])
        vectors = [_vector(value) for value in x]
        return Vector(lengths[0], lambda i: self.packs.apply(op, [v.at(i) for v in vectors], dtype))

    def DimShuffle(self, node: Any, x: Any) -> Any:
        return x

    def Sum(self, node: Any, x: Any) -> Any:
        op, dtype = node.op.scalar_op, node.outputs[0].type.dtype
        if node.op.axis == ():
            return x
        identity = float(op.identity != 0)
        if not isinstance(x, Vector):
            return self.scalars.apply(op, [DOUBLE(identity), x], dtype)
        return self.k.reduce(x, lambda u, v: self.packs.apply(op, [u, v], dtype), identity)

    All = Sum

    def Shape(self, node: Any, x: Any) -> Any:
        if node.inputs[0].type.ndim == 0:
            return self.k.joined()
        return self.b.sitofp(_vector(x).length, DOUBLE)

    Shape_i = Shape

    def Alloc(self, node: Any, x: Any, *shape: Any) -> Any:
        return Vector(self._integer(shape[0]), _vector(x).at) if shape else x

    def Join(self, node: Any, *parts: Any) -> Vector:
        return self.k.joined(*map(_vector, parts))

    MakeVector = Join

    def Split(self, node: Any, x: Any, sizes: Any) -> list[Vector]:
        x, parts, start = self.k.stored(_vector(x)), [], INT(0)
        for part in range(node.op.len_splits):
            length = self._integer(self._element(sizes, INT(part)))
            self.k.require(length, "<=", self.b.sub(x.length, start))
            parts.append(self._part(x, start, length))
            start = self.b.add(start, length)
        return parts

    def Subtensor(self, node: Any, x: Any, *indices: Any) -> Any:
        entry, x = _subscript(node, node.inputs[1:]), _vector(x)
        if isinstance(entry, slice):
            return self._part(x, *self._span(entry, x.length, indices))
        if not isinstance(indices[entry], Vector):
            return self._element(x, self._position(indices[entry], x.length))
        x, chosen = self.k.stored(x), self.k.stored(indices[entry])
        result = self.k.fresh(chosen.length)
        with self.k.loop(chosen.length) as i:
            value = self._element(x, self._position(self._element(chosen, i), x.length))
            self.b.store(value, self.b.gep(result.pointer, [i]))
        return result

    AdvancedSubtensor = Subtensor

    def IncSubtensor(self, node: Any, x: Any, y: Any, *indices: Any) -> Vector:
        entry, x = _subscript(node, node.inputs[2:]), self.k.joined(_vector(x))
        k, b, replace = self.k, self.b, node.op.set_instead_of_inc
        if isinstance(entry, slice):
            target = self._part(x, *self._span(entry, x.length, indices))
        else:
            target = k.stored(_vector(indices[entry]))
        if isinstance(y, Vector):
            k.require(y.length, "==", target.length)
        if isinstance(entry, slice):
            with k.loop(target.length, LANES) as i:
                old, new = target.at(i), splat(b, _vector(y).at(i))
                new = new if replace else b.fadd(old, new)
                k.put(target.pointer, i, b.select(k.inside(i, target.length), new, old))
            return x
        y = k.stored(y) if isinstance(y, Vector) else y
        with k.loop(target.length) as i:  # one at a time, since a position may repeat
            place, value = self._position(self._element(target, i), x.length), self._element(y, i)
            if replace:
                b.store(value, b.gep(x.pointer, [place]))
            else:
                k.add(x.pointer, place, value)
        return x

    AdvancedIncSubtensor = IncSubtensor

    def CheckAndRaise(self, node: Any, x: Any, *conditions: Any) -> Any:
        for condition in conditions:
            self.k.guard(self.scalars.truth(condition), Status.NOT_FINITE)
        return x

    Assert = CheckParameterValue = CheckAndRaise
