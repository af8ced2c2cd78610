"""The Python that repeats a run. It needs only the name `rumba`, and a user's own `select`."""

import itertools

import numpy as np

from .._base.types import Array, Settings
from ..fiber.fiber import MAX_WRITTEN, Fiber


def literal(value: object) -> str:
    """Short Python for a value: 1 / 9 for 0.111…, and [1] * 8 + [2] for a list with repeats."""
    if callable(value):
        return getattr(value, "__name__", "select").strip("<>").replace("lambda", "select")
    if hasattr(value, "__array__") or isinstance(value, range | list | tuple):
        value = np.asarray(value).tolist()
    forms = [repr(value)]
    if isinstance(value, float) and 1e-9 < value < 1 and 1 / round(1 / value) == value:
        forms.append(f"1 / {round(1 / value)}")
    if isinstance(value, list) and value:
        parts = []
        for item, repeats in itertools.groupby(value):
            times = len(list(repeats))
            parts.append(f"[{literal(item)}]" + (f" * {times}" if times > 1 else ""))
        forms.append(" + ".join(parts))
    return min(forms, key=len)


def source(fiber: Fiber) -> str:
    """An expression for the same points, start and moves; for a huge fiber, the name `fiber`."""
    if fiber.source:
        return fiber.source
    if len(fiber.x0) * (len(fiber.u) + fiber.sparse_basis.shape[1]) > MAX_WRITTEN:
        return "fiber"
    upper = "" if fiber.upper is None else f", upper={literal(fiber.upper)}"
    return (
        f"rumba.Fiber({fiber.A.tolist()}, {fiber.x0.tolist()}{upper}, basis={fiber.basis.tolist()})"
    )


def call(fiber: str, method: str, arguments: Settings, starts: list[Array | None]) -> str:
    """The call on the fiber that this expression gives. Several starts share one generator."""

    def one(changes: dict[str, str]) -> str:
        words = {name: literal(value) for name, value in arguments.items()} | changes
        return f"rumba.{method}({fiber}, {', '.join(f'{k}={v}' for k, v in words.items())})"

    remark = "  # fiber is the one that you gave to explore" if fiber == "fiber" else ""
    if len(starts) == 1:
        return one({}) + remark
    second = one({"rng": "rng", "start": literal(arguments.get("start", starts[1]))})
    seeding = f"import numpy as np; rng = np.random.default_rng({arguments['rng']})"
    return f"{seeding}\n{one({'rng': 'rng'})} | {second}{remark}"
