"""Rewriting a controller's function before its types are known: generators, keys and everyday calls."""

import inspect
import math
import operator
import types
from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np
from numba.core import errors, ir, ir_utils
from numba.core.inline_closurecall import callee_ir_validator, inline_closure_call

from swarmsim.control.compiled import everyday, operators
from swarmsim.control.compiled.vec import make_vec
from swarmsim.control.vec import Vec

REPLACED: dict[Any, Any] = {
    Vec: make_vec,
    np.array: everyday.array,
    np.clip: everyday.clip,
    np.average: everyday.average,
    np.linalg.lstsq: everyday.lstsq,
    math.dist: everyday.distance,
    sum: everyday.total,
    any: everyday.any_true,
    all: everyday.all_true,
    tuple: everyday.pair,
}
_REDUCTIONS = {
    name: getattr(np, name)
    for name in "sum prod mean median std var ptp max min amax amin argmax argmin any all".split()  # noqa: SIM905
}
_TAKES_ARRAYS = {  # and how many. So does every ufunc.
    **dict.fromkeys([np.argsort, np.sort, np.cumsum, np.diff, np.round, np.percentile, np.cov], 1),
    **dict.fromkeys([np.asarray, np.copy, np.linalg.inv, np.linalg.pinv, np.linalg.det], 1),
    **dict.fromkeys([np.dot, np.outer, np.linalg.solve, np.allclose, np.array_equal], 2),
    **dict.fromkeys([*_REDUCTIONS.values(), np.linalg.norm], 1),
    np.where: 3,
}
_STACKS = (np.stack, np.vstack, np.hstack, np.column_stack, np.concatenate)
_DTYPES = {float: np.float64, int: np.int64, bool: np.bool_}
_COPIED_IN = (everyday.best, everyday.best_or, everyday.ordered, everyday.sort)
_READS_TO_THE_END = (sum, min, max, list, sorted, tuple)  # so that a list can stand in for a generator


def rewrite(function: Any) -> None:
    """Change a function's IR in place."""
    while any(_Call(function, *place).inline() for place in _calls(function)):
        pass
    for place in list(_calls(function)):
        _Call(function, *place).replace()
    for block in function.blocks.values():
        for statement in list(block.find_insts(ir.Assign)):
            if getattr(statement.value, "op", "") == "inplace_binop":
                site = _Site(function, block, statement)
                if getattr(site.definition(statement.value.rhs), "op", "") != "binop":
                    statement.value.rhs = site.call(everyday.detached, statement.value.rhs)
    _drop_unused_closures(function)
    function._definitions = ir_utils.build_definitions(function.blocks)


def _calls(function: Any) -> Iterator[tuple[Any, Any]]:
    function._definitions = ir_utils.build_definitions(function.blocks)
    for block in function.blocks.values():
        for statement in block.find_insts(ir.Assign):
            if getattr(statement.value, "op", "") == "call":
                yield block, statement


class _Site:
    """A statement, and the means to put others before it."""

    def __init__(self, function: Any, block: Any, statement: Any) -> None:
        self.function, self.block, self.statement, self.loc = function, block, statement, statement.loc

    @property
    def index(self) -> int:
        return next(i for i, each in enumerate(self.block.body) if each is self.statement)

    def definition(self, variable: Any) -> Any:
        return ir_utils.guard(ir_utils.get_definition, self.function, variable)

    def constant(self, variable: Any) -> Any:
        """The global, or the attribute of a module or class, that a variable stands for; or None."""
        found = self.definition(variable)
        if getattr(found, "op", "") == "getattr":
            owner = self.constant(found.value)
            return getattr(owner, found.attr, None) if isinstance(owner, types.ModuleType | type) else None
        return found.value if isinstance(found, ir.Global | ir.FreeVar | ir.Const) else None

    def assign(self, value: Any) -> Any:
        variable = self.block.scope.redefine(ir_utils.mk_unique_var("$added"), self.loc)
        self.block.body.insert(self.index, ir.Assign(value, variable, self.loc))
        self.function._definitions[variable.name] = [value]
        return variable

    def load(self, value: Any) -> Any:
        is_literal = isinstance(value, bool | None)
        name = getattr(value, "__name__", "added")
        return self.assign(ir.Const(value, self.loc) if is_literal else ir.Global(name, value, self.loc))

    def call(self, function: Any, *arguments: Any) -> Any:
        return self.assign(ir.Expr.call(self.load(function), list(arguments), (), self.loc))


class _Call(_Site):
    def __init__(self, function: Any, block: Any, statement: Any) -> None:
        super().__init__(function, block, statement)
        self.expression = call = statement.value
        self.arguments, self.keywords = list(call.args), dict(call.kws)
        callee, self.made_by = self.constant(call.func), self.definition(call.func)
        self.callee = callee if callable(callee) and isinstance(callee, Hashable) else None
        self.method = ""  # the name of a method that is called on something other than self
        if callee is None and getattr(self.made_by, "op", "") == "getattr":
            owner = self.definition(self.made_by.value)
            self.method = "" if isinstance(owner, ir.Arg) and owner.name == "self" else self.made_by.attr

    def becomes(self, function: Any, *arguments: Any, **keywords: Any) -> None:
        call = self.expression
        call.func, call.args, call.kws = self.load(function), list(arguments), list(keywords.items())

    def inline(self) -> bool:
        """Copy a closure or a function with a key into the caller. True if the function has changed."""
        keywords, callee = self.keywords, self.callee
        if getattr(self.made_by, "op", "") == "make_function":
            if not self.made_by.code.co_flags & inspect.CO_GENERATOR:
                return self._copy_in(self.made_by, callee_ir_validator)
            reader = self._reader()
            stops_at = {any: True, all: False}.get(reader)
            is_eager = reader in _READS_TO_THE_END or stops_at is not None
            return is_eager and self._copy_in(self.made_by, lambda inner: _collect_yields(inner, stops_at))
        if callee in _COPIED_IN:
            return self._copy_in(callee, self._take_line)
        if self.expression.vararg:
            return False
        if callee in (min, max) and keywords and keywords.keys() <= {"key", "default"}:
            several = len(self.arguments) > 1
            items = (
                self.assign(ir.Expr.build_list(self.arguments, self.loc)) if several else self.arguments[0]
            )
            given = items, keywords.get("key") or self.load(everyday.itself), self.load(callee is max)
            default = [keywords["default"]] if "default" in keywords else []
            self.becomes(everyday.best_or if default else everyday.best, *given, *default)
        elif "key" in keywords and (callee is sorted or self.method == "sort"):
            items = self.made_by.value if self.method else self.arguments[0]
            reverse = keywords.get("reverse") or self.load(False)
            self.becomes(everyday.sort if self.method else everyday.ordered, items, keywords["key"], reverse)
        else:
            return False
        return True

    def _copy_in(self, callee: Any, prepare: Callable[[Any], None]) -> bool:
        names = self.function.func_id.func.__globals__
        inline_closure_call(self.function, names, self.block, self.index, callee, callee_validator=prepare)
        return True

    def _take_line(self, inner: Any) -> None:
        """Errors in the copy name the line of the call."""
        for block in inner.blocks.values():
            for statement in block.body:
                statement.loc = self.loc
                if isinstance(getattr(statement, "value", None), ir.Expr):
                    statement.value.loc = self.loc

    def _reader(self) -> Any:
        """The function to which this call's result is the first argument."""
        for block in self.function.blocks.values():
            for call in block.find_exprs("call"):
                if call.args and call.args[0].name == self.statement.target.name:
                    reader = self.constant(call.func)
                    return max if reader in _COPIED_IN else reader
        return None

    def replace(self) -> None:
        callee, arguments, keywords = self.callee, self.arguments, self.keywords
        if callee is Vec and len(arguments) + len(keywords) != 2 and not self.expression.vararg:
            raise errors.TypingError(
                "Vec takes x and y. From a pair or an array, write Vec(*pair)", loc=self.loc
            )
        if self.method == "astype" and arguments:
            arguments[0] = self._dtype(arguments[0])
        if "dtype" in keywords:
            keywords["dtype"] = self._dtype(keywords["dtype"])
        if (self.method in _REDUCTIONS or self.method == "clip") and (arguments or keywords):
            callee, arguments = getattr(np, self.method), [self.made_by.value, *arguments]
        elif self.method == "tolist":
            callee, arguments = list, [self.made_by.value]
        is_usual = keywords.keys() <= {"axis", "keepdims"}
        count = callee.nin if isinstance(callee, np.ufunc) else _TAKES_ARRAYS.get(callee, 0)
        if callee is np.linalg.norm and len(arguments) == 1 and not keywords:
            callee = everyday.norm
        else:
            arguments[:count] = [self.call(everyday.as_array, argument) for argument in arguments[:count]]
        if callee in (int, round, math.floor, math.ceil) and len(arguments) == 1:
            arguments[0] = self.call(operators.within_integers(self.loc), arguments[0])
        elif callee is np.array and len(arguments) + len(keywords) == 2:
            callee = everyday.array_of_type
        elif callee in _STACKS and arguments:
            parts = self.definition(arguments[0])
            if getattr(parts, "op", "") in ("build_list", "build_tuple"):
                items = [self.call(everyday.as_array, item) for item in parts.items]
                arguments[0] = self.assign(ir.Expr.build_tuple(items, self.loc))
            elif callee in (np.stack, np.vstack) and not keywords and len(arguments) == 1:
                return self.becomes(everyday.stacked, self.load(callee), *arguments)
        elif callee is np.linalg.norm and len(arguments) == 1 and is_usual:
            return self._reduce(everyday.length, arguments, keywords)
        elif callee in _REDUCTIONS.values() and len(arguments) + ("axis" in keywords) == 2 and is_usual:
            return self._reduce(callee, arguments, keywords)
        if callee in REPLACED or callee is not self.callee:
            return self.becomes(REPLACED.get(callee, callee), *arguments, **keywords)
        self.expression.args, self.expression.kws = arguments, list(keywords.items())
        return None

    def _dtype(self, variable: Any) -> Any:
        kind = self.constant(variable)
        return self.load(_DTYPES[kind]) if kind in (float, int, bool) else variable

    def _reduce(self, reduction: Any, arguments: list[Any], keywords: dict[str, Any]) -> None:
        axis = arguments[1] if len(arguments) > 1 else keywords.get("axis") or self.load(None)
        given = self.load(reduction), arguments[0], axis
        if "keepdims" not in keywords or self.constant(keywords["keepdims"]) is False:
            self.becomes(everyday.along, *given)
        elif self.constant(keywords["keepdims"]) is True:
            self.becomes(np.expand_dims, self.call(everyday.along, *given), axis)


def _collect_yields(inner: Any, stops_at: bool | None) -> None:
    """Make a generator return a list of its values: all, or those up to the first of a given truth."""
    ir_utils.remove_dels(inner.blocks)
    entry = inner.blocks[min(inner.blocks)]
    scope, loc = entry.scope, entry.loc
    items, append, truth, test = (scope.redefine(name, loc) for name in ("items", "$add", "$truth", "$test"))
    entry.body.insert(0, ir.Assign(ir.Expr.build_list([], loc), items, loc))
    for label, block in list(inner.blocks.items()):
        if isinstance(block.terminator, ir.Return):
            block.body[-1], end = ir.Return(items, loc), label
    for block in list(inner.blocks.values()):
        for index, statement in enumerate(block.body):
            if isinstance(getattr(statement, "value", None), ir.Yield):
                value, rest = statement.value.value, block.body[index + 1 :]
                block.body[index:] = [
                    ir.Assign(ir.Expr.getattr(items, "append", loc), append, loc),
                    ir.Assign(ir.Expr.call(append, [value], (), loc), statement.target, loc),
                ]
                if stops_at is None:
                    block.body += rest
                    break
                onward = max(inner.blocks) + 1
                inner.blocks[onward] = ir.Block(scope, loc)
                inner.blocks[onward].body = rest
                block.body += [
                    ir.Assign(ir.Global("truth", operator.truth, loc), truth, loc),
                    ir.Assign(ir.Expr.call(truth, [value], (), loc), test, loc),
                    ir.Branch(test, *((end, onward) if stops_at else (onward, end)), loc),
                ]
                break


def _drop_unused_closures(function: Any) -> None:
    """Numba's own clean-up would also drop stores into arrays that it takes for unused."""
    ir_utils.remove_dels(function.blocks)
    removable = ("make_function", "build_tuple", "build_list", "getattr")
    while True:
        statements = [statement for block in function.blocks.values() for statement in block.body]
        used = {
            variable.name
            for statement in statements
            for variable in statement.list_vars()
            if not (isinstance(statement, ir.Assign) and variable is statement.target)
        }
        unused = {
            id(each)
            for each in statements
            if isinstance(each, ir.Assign) and each.target.name not in used
            if isinstance(each.value, ir.Var | ir.Const | ir.Global | ir.FreeVar)
            or getattr(each.value, "op", "") in removable
        }
        if not unused:
            return
        for block in function.blocks.values():
            block.body = [statement for statement in block.body if id(statement) not in unused]
