"""A helper, from the Python in which it is written and tested to a target language."""

import ast
import inspect
from collections.abc import Callable
from functools import cache

from symrel.codegen.languages.base import Function, Language, Lines
from symrel.codegen.routine import HELPERS

_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/"}
_RELATIONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}


@cache
def definitions() -> dict[str, ast.FunctionDef]:
    """The syntax tree of each helper, by name."""
    trees = (ast.parse(inspect.getsource(module)) for module in HELPERS)
    return {x.name: x for tree in trees for x in tree.body if isinstance(x, ast.FunctionDef)}


def callbacks(helper: str) -> list[str]:
    """The arguments of a helper that are functions. They come first."""
    return [
        x.arg for x in definitions()[helper].args.args if not isinstance(x.annotation, ast.Name)
    ]


class Translation:
    """`call(name, operands)` spells a call of a primitive or of a helper."""

    def __init__(self, language: Language, call: Callable[[str, list[str]], str]) -> None:
        self.language, self.call = language, call

    def function(self, source: str, name: str) -> Function:
        """The helper `source`, under the name `name`. An argument that is a function is dropped."""
        node = definitions()[source]
        assert node.returns is not None
        kinds = {x.arg: x.annotation for x in node.args.args}
        arguments = {x: kind.id for x, kind in kinds.items() if isinstance(kind, ast.Name)}
        about = " ".join((ast.get_docstring(node) or "").split())
        found = Function(name, arguments, ast.unparse(node.returns), about)
        *body, last = node.body[1:]
        assert isinstance(last, ast.Return)
        found.body, found.result = self._block(body, found), self._text(last.value)
        return found

    def _block(self, statements: list[ast.stmt], f: Function) -> Lines:
        return [line for statement in statements for line in self._statement(statement, f)]

    def _statement(self, node: ast.stmt, f: Function) -> Lines:
        match node:
            case ast.AnnAssign(ast.Name(name), ast.Name("Pairs"), ast.Call(args=[size])):
                f.variables[name], f.sizes[name] = "Pairs", self._text(size)
                return []
            case ast.AnnAssign(ast.Name(name), ast.Name(kind), value):
                f.variables[name] = kind
                return self.language.assign(name, self._text(value))
            case ast.Assign([target], value):
                if isinstance(target, ast.Name):
                    f.variables.setdefault(target.id, "Real")
                return self.language.assign(self._text(target), self._text(value))
            case ast.For(ast.Name(index), ast.Call(args=ends), body):
                index = "unused" if index == "_" else index
                f.variables[index] = "int"
                first, stop, *step = map(self._text, ends if ends[1:] else [ast.Constant(0), *ends])
                opening = self.language.for_opening(index, first, stop, -1 if step else 1)
                return self.language.loop(opening, self._block(body, f))
            case ast.While(test, body):
                opening = self.language.while_opening.format(self._text(test))
                return self.language.loop(opening, self._block(body, f))
        raise AssertionError(f"a helper may not hold: {ast.unparse(node)}")

    def _text(self, node: ast.expr | None, rank: int = 0) -> str:
        """The expression, in brackets unless it binds at least as tightly as `rank`."""
        match node:
            case ast.Name(name):
                return name
            case ast.Constant(int() | float() as value):
                return self.language.number(value) if isinstance(value, float) else str(value)
            case ast.Subscript(values, index):
                return self.call("item", [self._text(values), self._text(index)])
            case ast.Call(ast.Name(name), operands):
                return self.call(name, list(map(self._text, operands)))
            case ast.Compare(left, [relation], [right]):
                return f"({self._text(left)} {_RELATIONS[type(relation)]} {self._text(right)})"
            case ast.UnaryOp(ast.USub(), operand):
                text = "-" + self._text(operand, 3)
                return f"({text})" if rank > 1 else text
            case ast.BinOp(left, operator, right):
                sign = _SIGNS[type(operator)]
                own = 1 if sign in "+-" else 2
                sign = self.language.operators.get(sign, sign)
                # Brackets in the source are kept, since Fortran may regroup what has none.
                needed = own + 1 if left.col_offset > node.col_offset else own
                text = f"{self._text(left, needed)} {sign} {self._text(right, own + 1)}"
                return f"({text})" if own < rank else text
        raise AssertionError(f"a helper may not hold: {node and ast.unparse(node)}")
