"""The NETWORK argument: a network file, or a study file for its networks."""

from argparse import Namespace
from pathlib import Path

from sis_hpc.cli.output import say
from sis_hpc.cli.reading import reading_keys_in
from sis_hpc.errors import InputError
from sis_hpc.formatting import Record
from sis_hpc.networks.network import Network
from sis_hpc.study.combinations import combinations
from sis_hpc.study.networks import NetworkSpec, network_spec, shown_parameters, what_was_loaded
from sis_hpc.study.overrides import Overrides
from sis_hpc.study.study import Study, read_study, study_from
from sis_hpc.study.tasks import network_specs, with_dynamics


def overrides_in(arguments: Namespace) -> Overrides:
    return Overrides(arguments.variant, tuple(arguments.set))


def identity_of(spec: NetworkSpec, network: Network) -> Record:
    return shown_parameters(spec.parameters) | {
        "sample": spec.sample,
        "n_vertices": network.n_vertices,
    }


def networks_named_by(arguments: Namespace) -> tuple[Study, list[NetworkSpec]]:
    path = arguments.network
    given = reading_keys_in(arguments)
    rates_file = arguments.healing_rates and str(arguments.healing_rates)
    healing = {"healing": arguments.healing, "healing_rates": rates_file}
    dynamics = {name: value for name, value in healing.items() if value is not None}
    if path.suffix.lower() == ".toml":
        for section, keys in (("network", given), ("dynamics", dynamics)):
            if keys:
                raise InputError(
                    f"{path} is a study: put {', '.join(keys)} in its [{section}] section"
                )
        study = read_study(path, overrides_in(arguments), needs_dynamics=False)
        specs = network_specs(study)
    else:
        document = {"network": {"kind": "file", "path": str(path), **given}, "dynamics": dynamics}
        study = study_from(
            overrides_in(arguments).apply(document), "", Path(), needs_dynamics=False
        )
        spec = network_spec(combinations(study.network, "samples")[0], study.seed, Path())
        specs = with_dynamics(study, [spec])
    for summary in what_was_loaded(specs):
        say(summary)
    return study, specs
