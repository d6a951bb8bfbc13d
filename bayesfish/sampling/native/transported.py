"""A compiled density seen through a `Transport`, as machine code."""

from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir

from bayesfish.sampling import cache as disk
from bayesfish.sampling.layout import Layout
from bayesfish.sampling.native.kernel import Kernel, Vector, copy
from bayesfish.sampling.native.lanes import DOUBLE, INT, LANES, PACK, splat
from bayesfish.sampling.native.machine import Library, NativeFunctions, assemble
from bayesfish.sampling.native.scalars import Scalars
from bayesfish.sampling.native.status import Status
from bayesfish.sampling.recipe import Recipe
from bayesfish.sampling.transport import REACH, Transport

_STRIP = 4 * LANES  # columns summed at once: enough to keep the processor's adders busy
_SINGLES = ir.VectorType(ir.FloatType(), LANES)


def _strips(matrix: np.ndarray) -> np.ndarray:
    """A matrix as `_times` reads it: by strip and then by row, in single precision."""
    padded = np.pad(matrix, ((0, 0), (0, -matrix.shape[1] % _STRIP)))
    strips = padded.reshape(len(matrix), -1, _STRIP).swapaxes(0, 1)
    return np.ascontiguousarray(strips, dtype=np.float32)


def _times(k: Kernel, vector: Vector, matrix: Any, columns: Any) -> Vector:
    """A row vector times the `_strips` of a matrix."""
    b, vector, result = k.b, k.stored(vector), k.fresh(k.b.add(columns, INT(_STRIP)))
    with k.loop(columns, _STRIP) as first:
        sums = [k.cell(PACK(None)) for _ in range(_STRIP // LANES)]
        strip = b.gep(matrix, [b.mul(b.udiv(first, INT(LANES)), vector.length)])
        with k.loop(vector.length) as i:
            weight = splat(b, k.load(vector.pointer, i))
            row = b.gep(strip, [b.mul(i, INT(len(sums)))])
            for j, total in enumerate(sums):
                term = b.fmul(weight, b.fpext(b.load(b.gep(row, [INT(j)]), align=4), PACK))
                b.store(b.fadd(b.load(total), term), total)
        for j, total in enumerate(sums):
            k.put(result.pointer, b.add(first, INT(j * LANES)), b.load(total))
    return result._replace(length=columns)


def _emit(module: ir.Module) -> None:
    """The table: room, two counts of features, the model's density and table, then the arrays."""
    k = Kernel(module, "density")
    b, size, count, scaling = k.b, k.size, k.table(1), k.table(2)
    packs = Scalars(b, PACK)
    one, sides = packs.constant(1), [b.inttoptr(k.table(i), INT.as_pointer()) for i in (5, 6)]
    mean, mean_t, log_scale, log_scale_t, basis, basis_t = (
        b.inttoptr(k.table(position), _SINGLES.as_pointer()) for position in range(7, 13)
    )

    def each(operation: Any, *x: Vector) -> Vector:
        return Vector(x[0].length, lambda i: operation(*(vector.at(i) for vector in x)))

    def softening(w: Any) -> Any:
        reach = b.fmul(w, packs.constant(1 / REACH))
        return b.fdiv(one, packs.call("sqrt", b.fadd(one, b.fmul(reach, reach))))

    w = k.free(size)
    factor = k.stored(each(softening, w))
    padded = k.joined(each(b.fmul, w, factor), Vector(INT(1), lambda _: one), w).pointer
    features = k.fresh(count)
    with k.loop(count) as i:
        product = b.fmul(*(k.load(padded, k.load(side, i)) for side in sides))
        b.store(product, b.gep(features.pointer, [i]))
    logs = _times(k, features._replace(length=scaling), log_scale, size)
    scale = k.stored(each(lambda x: packs.call("exp", x), logs))
    modes = each(b.fadd, _times(k, features, mean, size), each(b.fmul, scale, w))

    slope, density = k.fresh(size), b.inttoptr(k.table(3), k.function.type)
    arguments = [size, _times(k, modes, basis, size).pointer, slope.pointer, k.head]
    status = b.call(density, [*arguments, b.inttoptr(k.table(4), INT.as_pointer())])
    k.guard(b.icmp_signed("==", status, INT(0)), Status.NOT_FINITE)
    k.add(k.head, INT(0), k.reduce(logs, b.fadd, 0))

    by_mode = _times(k, slope, basis_t, size)
    direct = each(b.fmul, by_mode, scale)
    by_log = each(lambda x, w: b.fadd(b.fmul(x, w), one), direct, w)
    by_feature = _times(k, by_mode, mean_t, count).pointer
    through_scale = _times(k, by_log, log_scale_t, scaling).pointer
    with k.loop(scaling) as i:
        k.add(by_feature, i, k.load(through_scale, i))
    by_padded = k.joined(Vector(b.add(size, INT(1)), lambda _: DOUBLE(0)), direct).pointer
    with k.loop(count) as i:
        left, right = (k.load(side, i) for side in sides)
        k.add(by_padded, left, b.fmul(k.load(by_feature, i), k.load(padded, right)))
        k.add(by_padded, right, b.fmul(k.load(by_feature, i), k.load(padded, left)))
    by_soft, by_w = (k.view(b.gep(by_padded, [i]), size) for i in (INT(0), b.add(size, INT(1))))
    softened = each(lambda x, f: b.fmul(b.fmul(x, f), b.fmul(f, f)), by_soft, factor)
    copy(b, k.out, k.stored(each(b.fadd, softened, by_w)).pointer, size)
    b.branch(k.exit(Status.OK))


@cache
def _library() -> Library:
    name = disk.key(Recipe(f"{__name__}:_emit"))
    if entry := disk.read(name):
        return Library(entry[1], ["density"])
    module = ir.Module()
    _emit(module)
    code = [assemble(module)]
    disk.write(name, Layout((), (), ()), code)
    return Library(code, ["density"])


class TransportedDensity:
    """The address and table of the density of w. `functions` must have been called once."""

    def __init__(self, functions: NativeFunctions, transport: Transport) -> None:
        matrices = (transport.mean, transport.log_scale, transport.basis)
        self._arrays = [np.ascontiguousarray(side, dtype=np.int64) for side in transport.pairs]
        self._arrays += [_strips(x) for matrix in matrices for x in (matrix, matrix.T)]
        self._functions = functions
        self.address = _library().addresses["density"]
        counts = [len(transport.mean), len(transport.log_scale)]
        room = 24 * (len(transport.basis) + _STRIP) + 3 * counts[0]
        inner = [functions.library.addresses["density"], functions.table.ctypes.data]
        places = [x.ctypes.data for x in self._arrays]
        self.table = np.array([room, *counts, *inner, *places], np.int64)
