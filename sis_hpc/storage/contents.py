"""All that an output holds: the gathered file, and the journals of runs since."""

from dataclasses import dataclass, field
from pathlib import Path

from sis_hpc.checksums import ATTRIBUTE, SIGNS_OF_DAMAGE
from sis_hpc.errors import InputError
from sis_hpc.storage import hdf5_reader, old_files
from sis_hpc.storage.journal import JournalSource
from sis_hpc.storage.rows import TABLES, Manifest, Row
from sis_hpc.storage.workdir import WorkDir


@dataclass
class Contents:
    manifests: list[Manifest] = field(default_factory=list)  # the latest last
    networks: dict[str, Row] = field(default_factory=dict)
    tasks: dict[str, Row] = field(default_factory=dict)
    theory: dict[str, Row] = field(default_factory=dict)
    is_gathered: bool = False
    n_damaged_journals: int = 0

    def table(self, name: str) -> dict[str, Row]:
        return {"networks": self.networks, "tasks": self.tasks, "theory": self.theory}[name]

    @property
    def finished(self) -> set[str]:
        """The keys of all tasks that are done."""
        return self.tasks.keys() | self.theory.keys()

    def add(self, table: str, row: Row) -> None:
        known = self.table(table).setdefault(row.fields["key"], row)
        if table == "networks":
            _check_same_network(known.fields["checksum"], row.fields["checksum"])


def _check_same_network(stored_checksum: str, checksum: str) -> None:
    if checksum != stored_checksum:
        raise InputError(
            "one seed gave two different networks, so their results cannot be joined: use the "
            "versions of sis-hpc and NumPy that made the first results, or another output"
        )


def find_contents(output: Path, *, with_file: bool = True) -> Contents:
    """Empty if there is neither a file nor a work folder."""
    try:
        try:
            return _read(output, with_file)
        except FileNotFoundError:  # a run gathered its journals meanwhile
            return _read(output, with_file)
    except InputError:
        raise
    except SIGNS_OF_DAMAGE as error:
        raise InputError(f"{output} or its work folder is damaged or unreadable: {error}") from None


def read_contents(output: Path) -> Contents:
    contents = find_contents(output)
    if not contents.manifests:
        raise InputError(f"there are no results at {output}: give the -o of a `sis-hpc run`")
    return contents


def latest_manifest(output: Path) -> Manifest:
    """The work folder's, if there is one, for a run may yet rebuild a damaged file from it."""
    return WorkDir(output.resolve()).read_manifest() or read_contents(output).manifests[-1]


def _add_file(contents: Contents, path: Path) -> None:
    with hdf5_reader.reading(path):
        file = hdf5_reader.open_result_file(path)
        contents.manifests.append(hdf5_reader.read_manifest(file))
        for table in TABLES:
            for row in hdf5_reader.TableSource(path.resolve(), table, file).rows():
                contents.add(table, row)
        if ATTRIBUTE not in file.attrs and old_files.is_old(contents.manifests[-1]):
            for row in contents.tasks.values():
                old_files.check_task(row)


def _read(output: Path, with_file: bool) -> Contents:
    # The journals come first: whatever leaves them meanwhile is in the file by then.
    work = WorkDir(output.resolve())
    latest = work.read_manifest()
    journals = [JournalSource(path) for path in work.journals()]
    journaled = [entry for journal in journals for entry in journal.rows()]
    has_file = with_file and output.exists()
    contents = Contents(is_gathered=has_file and latest is None and not journaled)
    contents.n_damaged_journals = sum(journal.is_damaged for journal in journals)
    if has_file:
        _add_file(contents, output)
    if latest is not None:
        contents.manifests.append(latest)
    if journaled and not contents.manifests:
        raise InputError(f"{work.path} has lost its manifest.json: restore it, or move the folder")
    for table, row in sorted(journaled, key=lambda entry: entry[0] != "networks"):
        if table == "networks" or row.fields["network"] in contents.networks:
            contents.add(table, row)
    return contents
