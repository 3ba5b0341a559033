"""GraphML and GEXF, without ever expanding an XML entity."""

from xml.parsers import expat

from sis_hpc.networks.read_options import ReadOptions
from sis_hpc.networks.readers.declared import DeclaredGraph
from sis_hpc.networks.readers.edges import Edges, broken


class _XmlGraph:
    """Walks the elements, and leaves their meaning to `start` and `end`."""

    root = ""

    def __init__(self) -> None:
        self.graph, self.path, self.text = DeclaredGraph(), [""], [""]
        self.names: dict[str, str] = {}  # of the values that edges may have, by id
        self.current = ""  # the name of the value whose element is open
        self._parser, self._n_graphs, self._blank_lines = expat.ParserCreate("utf-8"), 0, 0

    @property
    def line(self) -> int:
        return self._parser.CurrentLineNumber + self._blank_lines

    def start(self, name: str, parent: str, attributes: dict[str, str]) -> None:
        raise NotImplementedError

    def end(self, name: str, parent: str) -> None:
        if name == "default" and self.current:
            self.graph.defaults[self.current] = "".join(self.text)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name, parent = tag.rpartition(":")[2], self.path[-1]
        self.path.append(name)
        self.text.clear()
        if not parent and name != self.root:
            fix = "export the network as GraphML or GEXF"
            raise broken(self.line, f"starts <{name[:40]}>, and not <{self.root}>", fix)
        self._n_graphs += name == "graph" and parent == self.root
        if self._n_graphs > 1 or (name == "hyperedge" and parent == "graph"):
            raise broken(self.line, "starts a second graph or a hyperedge", "give one plain graph")
        self.start(name, parent, attributes)

    def _refuse_entity(self, *_: object) -> None:
        raise broken(self.line, "declares an XML entity, and none is ever expanded", "remove it")

    def read(self, data: bytes, options: ReadOptions) -> Edges:
        parser, content = self._parser, data.lstrip()
        self._blank_lines = data.count(b"\n", 0, len(data) - len(content))
        parser.StartElementHandler, parser.EntityDeclHandler = self._start, self._refuse_entity
        parser.EndElementHandler = lambda _: self.end(self.path.pop(), self.path[-1])
        parser.CharacterDataHandler, parser.buffer_text = self.text.append, True
        try:
            parser.Parse(content, True)
        except expat.ExpatError as error:
            problem = f"is not well-formed XML ({expat.ErrorString(error.code)})"
            raise broken(error.lineno + self._blank_lines, problem) from None
        return self.graph.edges(options)


class _GraphML(_XmlGraph):
    root = "graphml"

    def start(self, name: str, parent: str, attributes: dict[str, str]) -> None:
        get = attributes.get
        if name == "graph" and parent == self.root:
            self.graph.is_directed = {"directed": True, "undirected": False}.get(
                get("edgedefault", "")
            )
        elif name == "key":
            self.current = (
                get("attr.name", get("id", "")) if get("for", "all") in ("edge", "all") else ""
            )
            self.names[get("id", "")] = self.current
        elif name == "node" and parent == "graph":
            self.graph.add_vertex(self.line, get("id"))
        elif name == "edge" and parent == "graph":
            is_directed = get("directed") in ("true", "1") if "directed" in attributes else None
            self.graph.add_edge(self.line, get("source"), get("target"), is_directed)
            self.graph.describe_last_edge(attributes)
        elif name == "data" and parent == "edge":
            self.current = self.names.get(get("key", "")) or get("key", "")

    def end(self, name: str, parent: str) -> None:
        super().end(name, parent)
        if name == "data" and parent == "edge":
            self.graph.describe_last_edge({self.current: "".join(self.text)})


class _Gexf(_XmlGraph):
    root = "gexf"
    are_of_edges = False  # the attributes being declared

    def start(self, name: str, parent: str, attributes: dict[str, str]) -> None:
        get = attributes.get
        if name == "graph":
            self.graph.is_directed = get("defaultedgetype") == "directed"
        elif name == "attributes":
            self.are_of_edges = get("class") == "edge"
        elif name == "attribute":
            self.current = get("title", get("id", "")) if self.are_of_edges else ""
            self.names |= {get("id", ""): self.current} if self.current else {}
        elif name == "node" and parent == "nodes":
            self.graph.add_vertex(self.line, get("id"), get("label"))
        elif name == "edge" and parent == "edges":
            is_directed = get("type") == "directed" if "type" in attributes else None
            self.graph.add_edge(self.line, get("source"), get("target"), is_directed)
            if "weight" in attributes:  # Gephi leaves out a weight of 1
                self.graph.describe_last_edge({"weight": get("weight")})
                self.graph.defaults.setdefault("weight", 1)
        elif name == "attvalue" and self.path[-3] == "edge":
            key = get("for", get("id", ""))
            self.graph.describe_last_edge({self.names.get(key, key): get("value")})


def read_graphml(data: bytes, options: ReadOptions) -> Edges:
    return _GraphML().read(data, options)


def read_gexf(data: bytes, options: ReadOptions) -> Edges:
    return _Gexf().read(data, options)
