"""Modules that are written in Python. Each is recorded, and the engine replays the record."""

from __future__ import annotations

import contextlib
import dataclasses
import os
import re
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._values import array_of, count_of, number_of
from ._var import Recording, Var


class Module:
    """The base of `Potential` and `Shear`: the map p += h·f(q), or q += h·f(p).

    A subclass is a model of its name: `fit(data, model=Wells, depth=6)` stacks six on alternating
    sides. The engine makes the instances. It calls the method once for each side and size, never
    in training or prediction. The method sees one state, scaled unless `rescale=False`.
    """

    d: int
    """The length of x. With angles it exceeds the data's on the side 'up'."""
    side: str
    """'up', where x is the positions, or 'low', where x is the momenta."""
    width: int
    sublayers: int
    degree: int
    spread: float
    settings: dict[str, float]
    """What `fit` got as `set`."""

    uniform_scaling: ClassVar[bool] = False
    """Asks for one scale for all momenta and one for all positions."""
    keep_origin: ClassVar[bool] = False
    """Asks for states that are not centred."""
    bounded: ClassVar[bool] = False
    """Asks for states within ½ of the origin, where high powers stay small."""

    _recording: Recording
    _activation: str
    _parameters: dict[str, Var]

    def __init_subclass__(cls) -> None:
        if cls.__module__ != __name__:
            _core.add_module_type(cls.__name__)
            _latest[cls.__name__] = cls

    def parameter(
        self,
        name: str,
        shape: int | Sequence[int] = (),
        *,
        mean: ArrayLike = 0.0,
        deviation: float = 0.01,
    ) -> Var:
        """Declares a trainable array, whose first entries are drawn from a normal distribution.

        Keep the outermost factor small, so that the module starts near the identity.
        """
        what = f"the parameter {name!r}"
        if not isinstance(name, str) or not re.fullmatch(r"\w+", name):
            raise ValueError(f"{what} needs a name of letters, digits and underscores")
        if name in self._parameters:
            raise ValueError(f"{what} is declared twice")
        extents = shape if isinstance(shape, Sequence) else [shape]
        sizes = [count_of(extent, f"each extent of {what}", 1) for extent in extents]
        if np.prod(sizes, dtype=object) > _core.most_parameters:
            raise ValueError(f"{what} has more than {_core.most_parameters} entries")
        spread, means = number_of(deviation, "deviation"), array_of(mean, "mean")
        if not (0 <= spread < np.inf and np.isfinite(means).all()):
            raise ValueError(f"{what} needs a finite mean, and a finite deviation of 0 or more")
        numbers = [spread, *np.broadcast_to(means, sizes).ravel().tolist()]
        self._parameters[name] = self._recording.add("parameter", [], sizes, numbers, name)
        return self._parameters[name]

    def activation(self, x: Var) -> Var:
        """The function that `fit` got as `activation`; the sigmoid by default."""
        return self._recording.add("activation", [x], name=self._activation)


class Potential(Module):
    """The shear by f = ∇V, which is symplectic for any V."""

    def potential(self, x: Var) -> Any:
        """The number V(x), in the ops that `Var` lists."""
        raise ValueError(f"{type(self).__name__} must define potential(self, x)")


class Shear(Module):
    """The shear by f, which is symplectic if the Jacobian of f is symmetric."""

    def shear(self, x: Var) -> Any:
        """The vector f(x), in the ops that `Var` lists."""
        raise ValueError(f"{type(self).__name__} must define shear(self, x)")


class _Settings(dict[str, float]):
    """Notes the names that a module asks for."""

    def __init__(self, values: dict[str, float]) -> None:
        super().__init__(values)
        self.read: set[str] = set()

    def __getitem__(self, name: str) -> float:
        self.read.add(name)
        return super().__getitem__(name)

    def get(self, name: str, default: Any = None, /) -> Any:
        self.read.add(name)
        return super().get(name, default)


@dataclasses.dataclass
class _Use:
    """The class that a name means while some calls run, and what was recorded of it."""

    cls: type[Module]
    calls: int = 0
    recorded: dict[object, _core._Definition] = dataclasses.field(default_factory=dict)
    lock: Any = dataclasses.field(default_factory=threading.RLock)


_latest: dict[str, type[Module]] = {}
_uses: dict[str, _Use] = {}
_lock = threading.Lock()


def name_of(cls: Any) -> str:
    if isinstance(cls, Module):
        raise ValueError(f"give the class {type(cls).__name__} itself, not an instance of it")
    if not issubclass(cls, Potential | Shear) or cls.__module__ == __name__:
        raise ValueError(f"{cls.__name__} must be a subclass of sympnet.Potential or sympnet.Shear")
    return str(cls.__name__)


@contextlib.contextmanager
def in_use(classes: list[type[Module]], names: bytes) -> Iterator[None]:
    """Fixes what the names of a `model` option mean, since a notebook may define a class again."""
    wanted = {n: _latest[n] for n in re.split("[+,]", os.fsdecode(names)) if n in _latest}
    wanted.update({cls.__name__: cls for cls in classes})
    with _lock:
        for cls in [*classes, *wanted.values()]:
            name = cls.__name__
            if wanted[name] is not cls or (name in _uses and _uses[name].cls is not cls):
                raise ValueError(f"two classes named {name} are in use at once; rename one")
        for name, cls in wanted.items():
            _uses.setdefault(name, _Use(cls)).calls += 1
    try:
        for name in wanted:
            _core.add_module_type(name)  # A class may have been renamed.
        yield
    finally:
        with _lock:
            for name in wanted:
                _uses[name].calls -= 1
                if _uses[name].calls == 0:
                    del _uses[name]


def define(name: str, *config: Any) -> _core._Definition:
    """The engine calls this to make a module."""
    if name not in _uses and name not in _latest:
        raise ValueError(f"the module type '{name}' is unknown until its class is defined")
    use = _uses.get(name) or _Use(_latest[name])
    with use.lock:
        key = repr(config)
        if key not in use.recorded:
            use.recorded[key] = _record(use.cls, *config)
        return use.recorded[key]


def _watch_strays(module: Module) -> set[str]:
    """The methods that look like a formula, but that the engine never calls. A call removes one."""
    uncalled = {
        name for name in ("forward", "inverse", "backward") if callable(getattr(module, name, None))
    }

    def watched(name: str, method: Callable[..., Any]) -> Callable[..., Any]:
        def call(*args: Any, **options: Any) -> Any:
            uncalled.discard(name)
            return method(*args, **options)

        return call

    for name in uncalled:
        setattr(module, name, watched(name, getattr(module, name)))
    return uncalled


def _record(cls: type[Module], *config: Any) -> _core._Definition:
    name, m = name_of(cls), cls.__new__(cls)
    m.d, m.side, m.width, m.sublayers, m.degree, m._activation, m.spread, given = config
    m.settings = settings = _Settings(given)
    m._recording, m._parameters = Recording(), {}
    uncalled = _watch_strays(m)
    cls.__init__(m)
    x = m._recording.argument(0, config[0])
    if isinstance(m, Shear):
        trace = m._recording.finish(m.shear(x), x.shape, f"the shear of {name}")
    elif isinstance(m, Potential):
        trace = m._recording.finish(m.potential(x), (), f"the potential of {name}")
    if uncalled:
        own = "shear" if isinstance(m, Shear) else "potential"
        raise ValueError(
            f"{name} defines {min(uncalled)}, which is never called; its formula is {own}(self, x)"
        )
    return (
        trace,
        not isinstance(m, Shear),
        bool(m.uniform_scaling),
        bool(m.keep_origin),
        bool(m.bounded),
        sorted(settings.read & given.keys()),
    )
