"""Lists what programs, scripts and study files can rely on, one fact a line."""

import inspect

import sis_hpc
import sis_hpc.analysis
import sis_hpc.theory
from sis_hpc.cli.arguments import command_parsers
from sis_hpc.keys import REQUIRED
from sis_hpc.study import schema

PLAIN = (bool, int, float, str, tuple, type(None))  # their repr is the same in every process


def python_names():
    for module in (sis_hpc, sis_hpc.analysis, sis_hpc.theory):
        for name in module.__all__:
            path, item = f"{module.__name__}.{name}", getattr(module, name)
            yield path, item
            if inspect.isclass(item):
                for member in {*dir(item), *inspect.get_annotations(item)}:
                    if not member.startswith("_"):
                        yield f"{path}.{member}", getattr(item, member, None)


def parameters(item):
    try:
        return list(inspect.signature(item).parameters.values())
    except (TypeError, ValueError):  # an attribute, or built in
        return []


def parameter_facts(item):
    needed = []
    for position, parameter in enumerate(parameters(item)):
        name, default = parameter.name, parameter.default
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"takes {name} at {position}"
        if parameter.kind is parameter.VAR_KEYWORD:
            yield "takes other keywords"
        elif default is parameter.empty:
            needed.append(name)
        else:
            yield f"takes {name}={repr(default) if isinstance(default, PLAIN) else '...'}"
    if needed:
        yield f"needs {', '.join(needed)}"


def python_facts():
    for path, item in python_names():
        yield path
        yield from (f"{path} {fact}" for fact in parameter_facts(item))


def command_facts():
    for command, parser in command_parsers().items():
        for action in parser._actions:
            for flag in action.option_strings:
                yield f"sis-hpc {command} {flag}"
                yield from (f"sis-hpc {command} {flag} {value}" for value in action.choices or ())


def study_facts():
    sections = {
        "top": schema.TOP,
        "dynamics": schema.DYNAMICS,
        "refine": schema.REFINE,
        "search": schema.SEARCH,
        **{f"network {kind}": keys for kind, keys in schema.NETWORKS.items()},
        **{f"method {kind}": keys for kind, keys in schema.METHODS.items()},
    }
    for section, keys in sections.items():
        for name, key in keys.items():
            yield f"[{section}] {name}"
            if key.default is not REQUIRED:
                yield f"[{section}] {name} = {key.default!r}"


def public_surface():
    return {*python_facts(), *command_facts(), *study_facts()}
