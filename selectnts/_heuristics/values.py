"""The numba types of a heuristic's variables, clauses and lists, and the low-level operations on them."""

from __future__ import annotations

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.errors import TypingError
from numba.extending import intrinsic, lower_builtin, lower_cast, models, overload, register_model, type_callable

from .messages import Fault, marked, plain_types

# Positions in a rule's `signals`, the array through which compiled code and Python communicate during a call.
SITE, FAULT, FIRST_NUMBER, SECOND_NUMBER, STEP, POLL_ADDRESS, RESTART, N_SIGNALS = range(8)


class FailedCheck(Exception):
    """Raised by compiled code, after it has stored the line and the cause of the failure in the signals."""


class Pair(types.Type):
    """The type of a value that consists of two whole numbers. For a sequence, the second number is its length."""


VARIABLE = Pair("Variable")  # its false literal, and its position in its clause
CLAUSE = Pair("Clause")  # its index, and its length
ALL_VARIABLES = Pair("search.variables")
ALL_CLAUSES = Pair("search.clauses")
UNSATISFIED_CLAUSES = Pair("search.unsatisfied_clauses")
CLAUSES_OF_VARIABLE = Pair("variable.clauses")  # the variable, and the number of its clauses


class List(types.Type):
    """An address and a length: one of the heuristic's own arrays, or a list that lasts for one step."""

    def __init__(self, item: types.Type) -> None:
        self.item = item
        super().__init__(f"list of {item}")


class _Unset(types.Type):
    """The type of a local before its first assignment. It unifies to the type of whatever is assigned later."""

    def unify(self, context: Any, other: types.Type) -> types.Type:
        return other


register_model(_Unset)(models.OpaqueModel)


@lower_cast(_Unset, types.Any)
@lower_cast(_Unset, types.Optional)
def _from_unset(context: Any, builder: Any, _: Any, kind: Any, value: Any) -> Any:
    return context.get_constant_null(kind)


@intrinsic
def unset(_: Any) -> Any:
    return _Unset("a name without a value")(), lambda context, *_: context.get_dummy_value()


@register_model(Pair)
class _PairModel(models.StructModel):
    def __init__(self, manager: Any, kind: Pair) -> None:
        super().__init__(manager, kind, [("first", types.int64), ("second", types.int64)])


@register_model(List)
class _ListModel(models.StructModel):
    def __init__(self, manager: Any, kind: List) -> None:
        super().__init__(manager, kind, [("first", types.voidptr), ("second", types.int64)])


def mistake(message: str) -> TypingError:
    return TypingError(marked(plain_types(message)))


def is_sequence(kind: Any) -> bool:
    return isinstance(kind, Pair | List) and kind != VARIABLE


def _build(context: Any, builder: Any, kind: Any, *fields: Any) -> Any:
    return cgutils.make_anonymous_struct(builder, fields, context.get_value_type(kind))


def _maker(kind: Pair) -> Any:
    @intrinsic
    def make(_: Any, a: Any, b: Any) -> Any:
        return kind(types.int64, types.int64), lambda context, builder, _, args: _build(context, builder, kind, *args)

    return make


as_variable, as_clause, as_all_clauses = _maker(VARIABLE), _maker(CLAUSE), _maker(ALL_CLAUSES)
as_all_variables = _maker(ALL_VARIABLES)
as_unsatisfied_clauses, as_clauses_of_variable = _maker(UNSATISFIED_CLAUSES), _maker(CLAUSES_OF_VARIABLE)


@intrinsic
def first(_: Any, pair: Any) -> Any:
    return types.int64(pair), lambda context, builder, _, args: builder.extract_value(args[0], 0)


@intrinsic
def second(_: Any, pair: Any) -> Any:
    return types.int64(pair), lambda context, builder, _, args: builder.extract_value(args[0], 1)


@intrinsic
def as_list(_: Any, address: Any, length: Any) -> Any:
    kind = List(address.dtype)

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return _build(context, builder, kind, builder.bitcast(args[0], cgutils.voidptr_t), args[1])

    return kind(address, types.int64), emit


@intrinsic
def items_of(_: Any, items: Any) -> Any:
    """The address of a list's items."""
    kind = types.CPointer(items.item)

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.bitcast(builder.extract_value(args[0], 0), context.get_value_type(kind))

    return kind(items), emit


@intrinsic
def address_for(_: Any, sample: Any, memory: Any, offset: Any) -> Any:
    """The address of `memory[offset]`, for items of the sample's type."""
    kind = types.CPointer(types.unliteral(sample))

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.bitcast(builder.gep(args[1], [args[2]]), context.get_value_type(kind))

    return kind(kind.dtype, memory, types.int64), emit


@intrinsic
def words_in(_: Any, sample: Any) -> Any:
    """The number of 8-byte words that an item of the sample's type needs."""

    def emit(context: Any, builder: Any, signature: Any, _: Any) -> Any:
        return cgutils.intp_t(-(-context.get_abi_sizeof(context.get_data_type(signature.args[0])) // 8))

    return types.int64(types.unliteral(sample)), emit


def _fail_unless(context: Any, builder: Any, holds: Any, signals: Any, *report: Any) -> None:
    with builder.if_then(builder.not_(holds), likely=False):
        for position, number in enumerate(report):
            builder.store(number, builder.gep(signals, [cgutils.intp_t(position)]))
        context.call_conv.return_user_exc(builder, FailedCheck, ())


@intrinsic
def check(_: Any, holds: Any, signals: Any, site: Any, fault: Any, a: Any, b: Any) -> Any:
    """Leave the search loop with `FailedCheck` unless the condition holds."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        _fail_unless(context, builder, *args)
        return context.get_dummy_value()

    return types.none(types.boolean, signals, *[types.int64] * 4), emit


@intrinsic
def not_none(_: Any, value: Any, signals: Any, site: Any) -> Any:
    """The value, after a check that it is not None. There is no check if its type does not allow None."""
    if value == types.none:  # numba may still infer another type, and then calls this again
        raise mistake("a value that is used here is always None")
    if not isinstance(value, types.Optional):
        return value(value, signals, types.int64), lambda context, builder, _, args: args[0]

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        optional = context.make_helper(builder, value, args[0])
        is_present = cgutils.as_bool_bit(builder, optional.valid)
        _fail_unless(context, builder, is_present, args[1], args[2], cgutils.intp_t(int(Fault.NONE)))
        return optional.data

    return value.type(value, signals, types.int64), emit


@intrinsic
def call_address(_: Any, address: Any) -> Any:
    """Call a C function that takes nothing and returns a whole number."""
    function = ir.FunctionType(ir.IntType(64), []).as_pointer()
    return types.int64(types.int64), lambda c, builder, _, args: builder.call(builder.inttoptr(args[0], function), [])


@type_callable(len)
def _type_of_len(_: Any) -> Any:
    return lambda value: types.int64 if is_sequence(value) else None


@lower_builtin(len, Pair)
@lower_builtin(len, List)
def _len(context: Any, builder: Any, _: Any, args: Any) -> Any:
    return builder.extract_value(args[0], 1)


@overload(bool, strict=False)
def _bool(value: Any) -> Any:
    if value == VARIABLE:
        return lambda value: True
    return (lambda value: second(value) != 0) if is_sequence(value) else None


@overload(operator.eq, strict=False)
def _equal(a: Any, b: Any) -> Any:
    if a == b and a in (VARIABLE, CLAUSE):
        return lambda a, b: first(a) == first(b)
    return None


@overload(operator.ne, strict=False)
def _unequal(a: Any, b: Any) -> Any:
    if a == b and a in (VARIABLE, CLAUSE):
        return lambda a, b: first(a) != first(b)
    return None
