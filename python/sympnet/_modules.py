"""Modules that are written in Python. Each is recorded, and the engine replays the record."""

from __future__ import annotations

import contextlib
import dataclasses
import re
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._recording import Recording
from ._values import Array, array_of, count_of, number_of
from ._var import Var, concatenate


class Module:
    """A layer of a net: any map of the state, which `forward` gives.

    A subclass is a model of its name: `fit(data, model=Wells, depth=6)` stacks six on alternating
    sides. The engine makes the instances. It calls their methods once for each side and size, never
    in training or prediction. They see one state, which `fit` scales unless `rescale=False`.
    """

    d: int
    """The length of p and of q, or of a shear's x, which with angles is longer on the side 'up'."""
    side: str
    """'up' or 'low'. On the first, a shear's x is the positions; on the other, the momenta."""
    width: int
    sublayers: int
    degree: int
    depth: int
    """For a `whole_net`."""
    spread: float
    settings: dict[str, Any]
    """The numbers and arrays that were given as `set`. An array of whole numbers can index."""

    preserves: ClassVar[Literal["symplectic", "volume", "nothing"]] = "symplectic"
    """What it claims, which `fit` and the checks test."""
    whole_net: ClassVar[bool] = False
    """One module is the whole net and reads `depth` itself, so its layers can share weights."""
    uniform_scaling: ClassVar[bool] = False
    """Asks for one scale for all momenta and one for all positions."""
    keep_origin: ClassVar[bool] = False
    """Asks for states that are not centred."""
    bounded: ClassVar[bool] = False
    """Asks for states within ½ of the origin, where high powers stay small."""

    _recording: Recording
    _activation: str
    _parameters: dict[str, Var]
    _declared: dict[str, _Parameter]

    def __init_subclass__(cls) -> None:
        if cls.__module__ != __name__:
            make_latest(cls)

    def forward(self, p: Var, q: Var, h: Var) -> Any:
        """The pair (p, q) after a step of h, in the ops that `Var` lists.

        A subclass may also define `inverse(self, p, q, h)`. Without it, a step backward is found by
        iteration.
        """
        raise ValueError(f"{type(self).__name__} must define forward(self, p, q, h)")

    def parameter(
        self,
        name: str,
        shape: int | Sequence[int] | None = None,
        *,
        mean: ArrayLike = 0.0,
        deviation: float = 0.01,
        role: Literal["inner", "bias", "output"] = "inner",
    ) -> Var:
        """Declares a trainable array, whose first entries are drawn from a normal distribution.

        Without a shape it is one number. The same name again gives the same array, and needs no
        shape. Keep the outermost factor small, so that the module starts near the identity; if that
        has the role "output", a search can add layers that leave the map as it is.
        """
        what = f"the parameter {name!r}"
        if not isinstance(name, str) or not re.fullmatch(r"\w+", name):
            raise ValueError(f"{what} needs a name of letters, digits and underscores")
        extents = shape if isinstance(shape, Sequence) else [] if shape is None else [shape]
        sizes = tuple(count_of(extent, f"each extent of {what}", 1) for extent in extents)
        if name not in self._declared:
            self._declared[name] = _Parameter.checked(what, sizes, mean, deviation, role)
        known = self._declared[name]
        if shape is not None and sizes != known.shape:
            raise ValueError(f"{what} is declared twice, with shapes {known.shape} and {sizes}")
        if name not in self._parameters:
            step = self._recording.add("parameter", [], known.shape, known.numbers, name)
            self._parameters[name] = step
        return self._parameters[name].copy()

    def activation(self, x: Var) -> Var:
        """The function that was given as `activation`; the sigmoid by default."""
        return self._recording.add("activation", [x], name=self._activation)


@dataclasses.dataclass
class _Parameter:
    shape: tuple[int, ...]
    numbers: list[float]
    """The deviation, and the mean of each entry."""
    role: str

    @staticmethod
    def checked(
        what: str, shape: tuple[int, ...], mean: Any, deviation: Any, role: str
    ) -> _Parameter:
        if np.prod(shape, dtype=object) > _core.most_parameters:
            raise ValueError(f"{what} has more than {_core.most_parameters} entries")
        spread, means = number_of(deviation, "deviation"), array_of(mean, "mean")
        if not (0 <= spread < np.inf and np.isfinite(means).all()):
            raise ValueError(f"{what} needs a finite mean, and a finite deviation of 0 or more")
        if role not in ("inner", "bias", "output"):
            raise ValueError(f"the role of {what} must be inner, bias or output, not {role!r:.60}")
        return _Parameter(shape, [spread, *np.broadcast_to(means, shape).ravel().tolist()], role)


class Potential(Module):
    """The shear p += h·∇V(q), or q += h·∇V(p), which is symplectic for any V."""

    def potential(self, x: Var) -> Any:
        """The number V(x), in the ops that `Var` lists."""
        raise ValueError(f"{type(self).__name__} must define potential(self, x)")


class Shear(Module):
    """The shear p += h·f(q), or q += h·f(p). It is symplectic if f has a symmetric Jacobian."""

    def shear(self, x: Var) -> Any:
        """The vector f(x), in the ops that `Var` lists."""
        raise ValueError(f"{type(self).__name__} must define shear(self, x)")


class _Settings(dict[str, Any]):
    """Notes the names that a module asks for."""

    def __init__(self, numbers: dict[str, float], arrays: dict[str, Array]) -> None:
        super().__init__(numbers)
        self.read: set[str] = set()
        for name, array in arrays.items():
            is_whole = ((array % 1 == 0) & (abs(array) < 2**53)).all()
            self[name] = array.astype(np.int64) if is_whole else array.copy()

    def __getitem__(self, name: str) -> Any:
        self.read.add(name)
        return super().__getitem__(name)

    def get(self, name: str, default: Any = None, /) -> Any:
        self.read.add(name)
        return super().get(name, default)


@dataclasses.dataclass
class Definition:
    """What the engine reads of a module."""

    kind: _core.FormulaKind
    trace: list[_core._TraceStep]
    inverse: list[_core._TraceStep]
    uniform_scaling: bool
    keep_origin: bool
    bounded: bool
    roles: dict[str, _core.Role]
    preserves: str
    settings_read: list[str]


@dataclasses.dataclass
class _Use:
    """The class that a name means while some calls run, and what was recorded of it."""

    cls: type[Module]
    calls: int = 0
    recorded: dict[object, Definition] = dataclasses.field(default_factory=dict)
    lock: Any = dataclasses.field(default_factory=threading.RLock)


_latest: dict[str, type[Module]] = {}
_uses: dict[str, _Use] = {}
_lock = threading.Lock()


def _register(cls: type[Module]) -> None:
    _core.add_module_type(cls.__name__, str(cls.preserves), bool(cls.whole_net))


def make_latest(cls: type[Module]) -> None:
    """Its name then means this class, in every call that has not fixed another."""
    _register(cls)
    _latest[cls.__name__] = cls


def name_of(cls: Any) -> str:
    if isinstance(cls, Module):
        raise ValueError(f"give the class {type(cls).__name__} itself, not an instance of it")
    if not (isinstance(cls, type) and issubclass(cls, Module)) or cls.__module__ == __name__:
        raise ValueError(
            f"{cls!r:.60} is neither a name nor a subclass of sympnet.Module, Potential or Shear"
        )
    return str(cls.__name__)


@contextlib.contextmanager
def in_use(classes: list[type[Module]], texts: list[str]) -> Iterator[None]:
    """Fixes what the names of a `model` option mean, since a notebook may define a class again."""
    wanted = {n: _latest[n] for n in re.split("[+,]", ",".join(texts)) if n in _latest}
    wanted.update({cls.__name__: cls for cls in classes})
    with _lock:
        for cls in [*classes, *wanted.values()]:
            name = cls.__name__
            if wanted[name] is not cls or (name in _uses and _uses[name].cls is not cls):
                raise ValueError(f"two classes named {name} are in use at once; rename one")
        for name, cls in wanted.items():
            _uses.setdefault(name, _Use(cls)).calls += 1
    try:
        for cls in wanted.values():
            _register(cls)  # It may have been renamed, or be the older of two.
        yield
    finally:
        with _lock:
            for name in wanted:
                _uses[name].calls -= 1
                if _uses[name].calls == 0:
                    del _uses[name]


def define(name: str, *config: Any) -> Definition:
    """The engine calls this to make a module."""
    if name not in _uses and name not in _latest:
        raise ValueError(f"the module type '{name}' is unknown until its class is defined")
    use = _uses.get(name) or _Use(_latest[name])
    with use.lock:
        key = repr([config[:-1], [(k, a.shape, a.tobytes()) for k, a in config[-1].items()]])
        if key not in use.recorded:
            use.recorded[key] = _record(use.cls, *config)
        return use.recorded[key]


def _watch_strays(module: Module) -> set[str]:
    """The methods that look like a formula, but that the engine never calls. A call removes one."""
    is_shear = isinstance(module, Shear | Potential)
    strays = ["forward", "inverse", "backward"] if is_shear else ["backward"]
    own = {name: getattr(type(module), name, None) for name in strays}
    uncalled = {name for name in own if callable(own[name]) and own[name] is not Module.forward}

    def watched(name: str, method: Callable[..., Any]) -> Callable[..., Any]:
        def call(*args: Any, **options: Any) -> Any:
            uncalled.discard(name)
            return method(*args, **options)

        return call

    for name in uncalled:
        setattr(module, name, watched(name, getattr(module, name)))
    return uncalled


def _trace_of(m: Module, method: str) -> list[_core._TraceStep]:
    """Sets the module up, and records one of its formulas."""
    name, d = type(m).__name__, m.d
    with Recording() as recording:
        m._recording, m._parameters = recording, {}
        type(m).__init__(m)
        if method in ("shear", "potential"):
            value = getattr(m, method)(recording.argument([d]))
            recording.result(value, (d,) if method == "shear" else (), f"the {method} of {name}")
        else:
            pair = getattr(m, method)(*(recording.argument(shape) for shape in ([d], [d], [])))
            if not isinstance(pair, tuple | list) or len(pair) != 2:
                raise ValueError(f"{name}.{method} must return the pair (p, q), not {pair!r:.60}")
            halves = [recording.result(x, (d,), f"for each of p and q, {name}") for x in pair]
            concatenate(halves)
    if recording.callees:
        raise ValueError(f"{name} calls a Model, which its file could not hold; do that in a loss")
    return recording.steps


def _record(cls: type[Module], *config: Any) -> Definition:
    name, m = name_of(cls), cls.__new__(cls)
    m.d, m.side, m.width, m.sublayers, m.degree, m.depth, m._activation, m.spread = config[:-2]
    m.settings = settings = _Settings(*config[-2:])
    m._declared = {}
    kind = "shear" if isinstance(m, Shear) else "potential" if isinstance(m, Potential) else "map"
    uncalled = _watch_strays(m)
    trace = _trace_of(m, "forward" if kind == "map" else kind)
    trained = set(m._declared)
    inverse = _trace_of(m, "inverse") if kind == "map" and hasattr(m, "inverse") else []
    if extra := m._declared.keys() - trained:
        raise ValueError(f"{name}.inverse has the parameter {min(extra)!r}, which forward lacks")
    if uncalled:
        own = "formulas are forward and inverse" if kind == "map" else f"formula is {kind}(self, x)"
        raise ValueError(f"{name} defines {min(uncalled)}, which is never called; its {own}")
    roles = {key: _core.Role[p.role] for key, p in m._declared.items() if p.role != "inner"}
    return Definition(
        _core.FormulaKind[kind],
        trace,
        inverse,
        bool(m.uniform_scaling),
        bool(m.keep_origin),
        bool(m.bounded),
        roles,
        m.preserves,
        sorted(settings.read & settings.keys()),
    )
