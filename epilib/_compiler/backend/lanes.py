"""Several plans side by side: a kind of number with a lane for each, so that one instruction works on them all.

The six functions at the top say what each operation means for one lane, and are what runs with the JIT off. Numba has
no such type, so the rest tells it how to write them, and the arithmetic, in LLVM. A number that is the same for every
plan, such as a parameter, mixes freely with lanes.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, Signature, infer_global
from numba.extending import lower_builtin, lower_cast, models, register_model

from epilib._compiler.backend.jit import JIT_ENABLED
from epilib._core.aliases import Array

WIDTH = 8 if JIT_ENABLED else 1  # two of AVX2's vectors: while one waits for a result, the other works


def spread(number: float) -> float:
    """The same number in every lane."""
    return number


def gather(plans: Array, first: int, place: int) -> float:
    """One entry of each plan from `first` on. Past the end of the stack, the last plan fills the lanes."""
    return plans[first].flat[place]


def lane(lanes: float, which: int) -> float:
    """The number in one lane."""
    return float(lanes)


def each(function: Callable[..., float], *arguments: object) -> float:
    """A function that has no vector instruction, called for one lane after another."""
    return function(*arguments)


def where(condition: float, if_true: float, if_false: float) -> float:
    return if_true if condition else if_false


def power_of_two(rounded: float) -> float:
    """2^k, where k is held in the last bits of `rounded`."""
    return np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64)


class Lanes(types.Type):
    def can_convert_from(self, _: object, other: types.Type) -> Conversion | None:
        return Conversion.safe if other == types.float64 else None


_LANES, _VECTOR = Lanes("lanes"), ir.VectorType(ir.DoubleType(), WIDTH)
register_model(Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _define(
    function: Callable[..., object], signature: Callable[..., Signature | None], emit: Callable[..., ir.Value]
) -> None:
    """`signature` takes the types of the arguments, and `emit` an LLVM builder and their values."""
    _declare(function, lambda _, *kinds: signature(*kinds))
    lower_builtin(function, types.VarArg(types.Any))(lambda _, builder, __, values: emit(builder, *values))


def _declare(function: Callable[..., object], signature: Callable[..., Signature | None]) -> None:
    class Template(AbstractTemplate):
        def generic(self, kinds: Sequence[types.Type], _: object) -> Signature | None:
            return signature(self.context, *kinds)

    infer_global(function)(Template)


def _packed(builder: ir.IRBuilder, numbers: list[ir.Value]) -> ir.Value:
    vector = _VECTOR(ir.Undefined)
    for which, number in enumerate(numbers):
        vector = builder.insert_element(vector, number, ir.IntType(32)(which))
    return vector


@lower_cast(types.Float, Lanes)
def _spread(
    _: BaseContext, builder: ir.IRBuilder, source: types.Type, target: types.Type, number: ir.Value
) -> ir.Value:
    return _packed(builder, [number] * WIDTH)


def _widest(kinds: tuple[types.Type, ...]) -> types.Type:
    return _LANES if _LANES in kinds else types.float64


def _alike(*kinds: types.Type) -> Signature:
    """If any argument has lanes, then all have, and so has the result."""
    kind = _widest(kinds)
    return kind(*[kind] * len(kinds))


def _select(builder: ir.IRBuilder, condition: ir.Value, if_true: ir.Value, if_false: ir.Value) -> ir.Value:
    return builder.select(builder.fcmp_unordered("!=", condition, condition.type(None)), if_true, if_false)


def _shift_into_exponent(builder: ir.IRBuilder, rounded: ir.Value) -> ir.Value:
    whole = ir.VectorType(ir.IntType(64), WIDTH) if rounded.type == _VECTOR else ir.IntType(64)
    exponent = builder.add(builder.bitcast(rounded, whole), whole(1023))
    return builder.bitcast(builder.shl(exponent, whole(52)), rounded.type)


_define(spread, lambda _: _LANES(_LANES), lambda _, lanes: lanes)
_define(lane, lambda *_: types.float64(_LANES, types.intp), ir.IRBuilder.extract_element)
_define(where, _alike, _select)
_define(power_of_two, _alike, _shift_into_exponent)


def _comparison(sign: str) -> Callable[..., ir.Value]:
    return lambda builder, left, right: builder.uitofp(builder.fcmp_ordered(sign, left, right), _VECTOR)


def _operator(function: Callable[..., object], operands: int, emit: Callable[..., ir.Value]) -> None:
    _declare(function, lambda _, *kinds: _alike(*kinds) if _LANES in kinds else None)
    lower_builtin(function, *[Lanes] * operands)(lambda _, builder, __, values: emit(builder, *values))


_operator(operator.neg, 1, ir.IRBuilder.fneg)
for _function, _emit in {
    operator.add: ir.IRBuilder.fadd,
    operator.iadd: ir.IRBuilder.fadd,
    operator.sub: ir.IRBuilder.fsub,
    operator.mul: ir.IRBuilder.fmul,
    operator.truediv: ir.IRBuilder.fdiv,
    operator.lt: _comparison("<"),
    operator.le: _comparison("<="),
    operator.eq: _comparison("=="),
    operator.gt: _comparison(">"),
}.items():
    _operator(_function, 2, _emit)

_declare(gather, lambda _, plans, *__: _LANES(plans, types.intp, types.intp))


@lower_builtin(gather, types.Array, types.intp, types.intp)
def _gather(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]) -> ir.Value:
    stack, first, place = values
    plans = context.make_array(signature.args[0])(context, builder, stack)
    count, decisions, controls = (builder.extract_value(plans.shape, axis) for axis in range(3))
    numbers, last = [], builder.sub(count, count.type(1))
    for which in range(WIDTH):
        member = builder.add(first, first.type(which))
        member = builder.select(builder.icmp_signed("<", member, last), member, last)
        plan = builder.gep(plans.data, [builder.mul(member, builder.mul(decisions, controls))])
        numbers.append(builder.load(builder.gep(plan, [place])))
    return _packed(builder, numbers)


def _for_one_lane(typing: Any, function: types.Type, *kinds: types.Type) -> Signature:
    return typing.resolve_function_type(function, tuple(types.float64 if k == _LANES else k for k in kinds), {})


_declare(each, lambda typing, *kinds: _for_one_lane(typing, *kinds) and _widest(kinds)(*kinds))


@lower_builtin(each, types.VarArg(types.Any))
def _each(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]) -> ir.Value:
    call = context.get_function(signature.args[0], _for_one_lane(context.typing_context, *signature.args))
    if signature.return_type != _LANES:
        return call(builder, values[1:])
    results = []
    for which in map(ir.IntType(32), range(WIDTH)):
        one_lane = [builder.extract_element(value, which) if value.type == _VECTOR else value for value in values[1:]]
        results.append(call(builder, one_lane))
    return _packed(builder, results)
