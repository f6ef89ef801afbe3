"""The public API as plain data: every name, with the parameters of those that can be called."""

import argparse
import enum
import importlib
import inspect

from hhcore.cli.arguments import parser

PACKAGES = "hhcore", "hhcore.ops", "hhcore.passes"
PACKAGES += "hhcore_cirq", "hhcore_pennylane", "hhcore_qiskit", "hhcore_qualtran"


def parameters(value):
    """The name, the kind and the default of each, or None for what cannot be called."""
    if not callable(value):
        return None
    found = inspect.signature(value.__init__ if inspect.isclass(value) else value).parameters
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in found.values()
    ]


def members(cls):
    """Those that hhcore's classes define, and not the frameworks'."""
    own = [base for base in cls.__mro__ if base.__module__.startswith("hhcore")]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    return sorted(name for name in names if not name.startswith("_"))


def names():
    import hhcore

    dag = hhcore.synthesize([[0, 1], [1, 0]])
    results = {
        "estimate()": hhcore.estimate(1),
        "counts()": dag.counts(),
        "summary()": dag.summary(),
    }
    results["history[0]"] = hhcore.optimize(dag).history[0]
    found = {f"{k}.{name}": None for k, v in results.items() for name in members(type(v))}
    for package in PACKAGES:
        module = importlib.import_module(package)
        for name in module.__all__:
            value, path = getattr(module, name), f"{package}.{name}"
            if isinstance(value, enum.EnumType):
                found |= {f"{path}.{member.name}={member.value}": None for member in value}
                continue
            found[path] = parameters(value)
            for member in members(value) if inspect.isclass(value) else []:
                found[f"{path}.{member}"] = parameters(getattr(value, member, None))
    return found


def flags():
    """For each flag of each command, its default, its number of values and its choices."""
    main = parser()
    (commands,) = (a for a in main._actions if isinstance(a, argparse._SubParsersAction))
    return {
        f"{name} {flag}": [action.default, action.nargs, sorted(action.choices or [])]
        for name, command in {"hhcore": main, **commands.choices}.items()
        for action in command._actions
        for flag in action.option_strings or [action.dest]
    }
