"""Packs of eight doubles, and exp and log on them.

LLVM splits a pack over whatever vector registers the processor has. It has no vector exp or log of
its own, though, and calling the C library's lane by lane is half the cost of a gradient.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir

LANES = 8
DOUBLE, INT = ir.DoubleType(), ir.IntType(64)
PACK, WORDS = ir.VectorType(DOUBLE, LANES), ir.VectorType(INT, LANES)

_ROUNDER = 1.5 * 2**52  # adding this leaves a number's nearest integer in the low bits
# ln 2 in two parts. The first has few digits, so its multiples are exact.
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_ROOT_HALF = int(np.float64(0.5**0.5).view(np.int64))


def splat(b: ir.IRBuilder, x: Any) -> Any:
    """A pack as it is, or a single value in every lane."""
    if isinstance(x.type, ir.VectorType):
        return x
    kind, index = ir.VectorType(x.type, LANES), ir.IntType(32)
    if isinstance(x, ir.Constant):
        return kind([x] * LANES)
    first = b.insert_element(kind(ir.Undefined), x, index(0))
    return b.shuffle_vector(first, first, ir.VectorType(index, LANES)(None))


def _pack(x: float) -> Any:
    return PACK([DOUBLE(x)] * LANES)


def _words(x: int) -> Any:
    return WORDS([INT(x)] * LANES)


def _where(b: ir.IRBuilder, x: Any, comparison: str, limit: float, yes: Any, no: Any) -> Any:
    return b.select(b.fcmp_ordered(comparison, x, _pack(limit)), yes, no)


def _series(b: ir.IRBuilder, x: Any, terms: list[float]) -> Any:
    """terms[0] + terms[1] x + ..., in pairs so that the steps need not wait for each other."""
    sums = [_pack(term) for term in terms]
    while len(sums) > 1:
        pairs = zip(sums[::2], sums[1::2], strict=False)
        sums = [b.fadd(u, b.fmul(v, x)) for u, v in pairs] + sums[len(sums) // 2 * 2 :]
        x = b.fmul(x, x)
    return sums[0]


def _exp(b: ir.IRBuilder, x: Any, less: float = 0.0) -> Any:
    """exp(x) − `less`, as 2^k exp(r) for a small r. It is infinite above 709 and 0 below −708."""
    rounded = b.fadd(b.fmul(x, _pack(1 / math.log(2))), _pack(_ROUNDER))
    k = b.fsub(rounded, _pack(_ROUNDER))
    r = b.fsub(b.fsub(x, b.fmul(k, _pack(_LN2_HIGH))), b.fmul(k, _pack(_LN2_LOW)))
    rest = b.fmul(r, _series(b, r, [1 / math.factorial(n) for n in range(1, 14)]))
    power = b.bitcast(b.shl(b.add(b.bitcast(rounded, WORDS), _words(1023)), _words(52)), PACK)
    value = b.fadd(b.fmul(power, rest), b.fsub(power, _pack(less)))
    value = _where(b, x, "<", -708, _pack(0 - less), value)
    return _where(b, x, ">", 709, _pack(math.inf), value)


def _log(b: ir.IRBuilder, x: Any) -> Any:
    """k ln 2 + 2 artanh((m − 1) / (m + 1)), where x = 2^k m and m is near 1."""
    bits = b.bitcast(_where(b, x, "<", 2.0**-1022, b.fmul(x, _pack(2.0**54)), x), WORDS)
    whole = b.ashr(b.sub(bits, _words(_ROOT_HALF)), _words(52))
    m = b.bitcast(b.sub(bits, b.shl(whole, _words(52))), PACK)
    k = b.fsub(b.sitofp(whole, PACK), _where(b, x, "<", 2.0**-1022, _pack(54), _pack(0)))
    s = b.fdiv(b.fsub(m, _pack(1)), b.fadd(m, _pack(1)))
    rest = b.fmul(s, _series(b, b.fmul(s, s), [2 / n for n in range(1, 23, 2)]))
    value = b.fadd(b.fmul(k, _pack(math.log(2))), rest)
    edge = _where(b, x, "==", 0, _pack(-math.inf), _pack(math.nan))
    return _where(b, x, ">", 0, _where(b, x, "<", math.inf, value, x), edge)


def _log1p(b: ir.IRBuilder, x: Any) -> Any:
    u = b.fadd(x, _pack(1))
    lost = b.fdiv(b.fsub(x, b.fsub(u, _pack(1))), u)  # in rounding 1 + x
    lost = b.select(b.fcmp_ordered("ord", lost, lost), lost, _pack(0))
    return b.fadd(call(b, "log", u), lost)


FUNCTIONS: dict[str, Callable[[ir.IRBuilder, Any], Any]] = {
    "exp": _exp,
    "expm1": lambda b, x: _exp(b, x, less=1.0),
    "log": _log,
    "log1p": _log1p,
}


def call(b: ir.IRBuilder, name: str, x: Any) -> Any:
    """One of `FUNCTIONS` on a pack. Its code is written once in each module."""
    if (function := b.module.globals.get(f"pack_{name}")) is None:
        function = ir.Function(b.module, ir.FunctionType(PACK, [PACK]), f"pack_{name}")
        function.linkage = "internal"
        function.attributes.add("noinline")
        inner = ir.IRBuilder(function.append_basic_block())
        inner.ret(FUNCTIONS[name](inner, function.args[0]))
    return b.call(function, [x])
