"""Where the activity of a QS point sits, in the user's own terms: labels and components."""

from collections.abc import Sequence

import numpy as np

from sis_hpc.estimates.sums import LocationSums, QsSums
from sis_hpc.formatting import Record
from sis_hpc.networks.components import components_of
from sis_hpc.networks.network import Network, label_text


def locate(sums: QsSums, network: Network) -> LocationSums:
    vertices = sums["active_vertices"]
    labels = [label_text(label).encode() for label in network.labels_of(vertices)]
    location: LocationSums = {"active_labels": np.array(labels, np.bytes_)}
    if len(vertices) and (components := components_of(network)):
        location["component_size"] = components.size_around(vertices[0])
        location["largest_component"] = components.largest
    return location


def location_columns(replicas: Sequence[QsSums]) -> Record:
    """From the first replica. Rows that an earlier release stored have none."""
    first = replicas[0]
    return {
        "most_active": "; ".join(map(label_text, first.get("active_labels", ()))),
        "component_size": first.get("component_size"),
        "largest_component": first.get("largest_component"),
    }
