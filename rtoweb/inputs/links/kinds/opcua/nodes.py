"""A server's address space: browsing and searching it, and what its variables are."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from time import monotonic

from asyncua import ua
from django.utils import timezone

from modelsvc.findings import refusal
from rtoweb.core.opcua.nodes import PROPERTY, UNKNOWN, local, namespaces_of, node_ids, stated_units
from rtoweb.core.opcua.session import Session, refused
from rtoweb.inputs.links.kinds.opcua.values import reading_of
from rtoweb.inputs.links.source import MOST_POINTS, TIMEOUT_SECONDS, Point, Reading

TOP = ua.NodeId(ua.ObjectIds.ObjectsFolder)
BROWSED_AT_ONCE = 100
SEARCH_SECONDS = 2 * TIMEOUT_SECONDS
MOST_CHILDREN = 200_000  # of one node, so that a server whose pages never end is given up


class AddressSpace:
    def __init__(self, session: Session, problems: dict[str, str]) -> None:
        self.session, self.problems = session, problems
        self._namespaces: list[str] = []

    def nodes(self, addresses: Sequence[str]) -> dict[str, ua.NodeId]:
        """Those addresses that are node ids, in a namespace that the server has now."""
        self._namespaces = namespaces_of(self.session)
        return node_ids(addresses, self._namespaces)

    def browse(self, folder: str) -> list[Point]:
        if not (node := self.nodes([folder or TOP.to_string()]).get(folder or TOP.to_string())):
            raise refusal("opc-ua", f"The server has no folder {folder[:200]}.", subject="folder")
        [children] = self._children([node])
        return [
            Point(self._address(each.NodeId), _name(each), is_folder=each.NodeClass == ua.NodeClass.Object)
            for each in children[:MOST_POINTS]
        ]

    def search(self, text: str) -> list[Point]:
        return [each for each in self._variables if text.casefold() in each.name.casefold()][:MOST_POINTS]

    def describe(self, addresses: Sequence[str]) -> dict[str, Point]:
        nodes = self.nodes(addresses)
        classes = self.session.read(list(nodes.values()), ua.AttributeIds.NodeClass)
        variables = [at for at, each in zip(nodes, classes, strict=True) if each.Value.Value == ua.NodeClass.Variable]
        ids = [nodes[address] for address in variables]
        names, descriptions = (
            [getattr(each.Value.Value, "Text", None) or "" for each in self.session.read(ids, attribute)]
            for attribute in (ua.AttributeIds.DisplayName, ua.AttributeIds.Description)
        )
        columns = zip(variables, names, stated_units(self.session, ids), descriptions, strict=True)
        return {at: Point(at, name or at, unit, "" if text == name else text) for at, name, unit, text in columns}

    def current(self, addresses: Sequence[str]) -> list[Reading]:
        nodes, now = self.nodes(addresses), timezone.now()
        values = self.session.read(list(nodes.values()))
        found = [reading_of(address, data, now) for address, data in zip(nodes, values, strict=True)]
        return [each for each in found if each.quality not in UNKNOWN]

    @cached_property
    def _variables(self) -> list[Point]:
        """All that can be reached in the time allowed, nearest first, each named by its path."""
        self.nodes([])
        found, seen, waiting = [], {TOP}, [(TOP, "")]
        deadline = monotonic() + SEARCH_SECONDS
        while waiting and monotonic() < deadline:
            parents, waiting = waiting[:BROWSED_AT_ONCE], waiting[BROWSED_AT_ONCE:]
            for (_, path), children in zip(parents, self._children([node for node, _ in parents]), strict=True):
                for child in children:
                    if (node := local(child.NodeId)) not in seen:
                        seen.add(node)
                        waiting.append((node, f"{path}{_name(child)}."))
                        if child.NodeClass == ua.NodeClass.Variable:
                            found.append(Point(self._address(node), path + _name(child)))
        if waiting:
            self.problems["search"] = f"The search ended after {len(seen):,} nodes. Browse to find the others."
        return found

    def _children(self, nodes: list[ua.NodeId]) -> Iterator[list[ua.ReferenceDescription]]:
        for part in self.session.in_parts("NodesPerBrowse", nodes):
            pages = [self._whole(result) for result in self._browse(part)]
            for node, references in zip(part, pages, strict=True):
                if references is None:  # the server ran out of continuation points, which are free again now
                    references = self._whole(self._browse([node])[0]) or []
                yield [each for each in references if _is_worth_showing(each)]

    def _browse(self, nodes: Sequence[ua.NodeId]) -> list[ua.BrowseResult]:
        wanted = {
            "ReferenceTypeId": ua.NodeId(ua.ObjectIds.HierarchicalReferences),
            "IncludeSubtypes": True,
            "NodeClassMask": ua.NodeClass.Object | ua.NodeClass.Variable,
            "ResultMask": ua.BrowseResultMask.All,
        }
        request = ua.BrowseParameters(NodesToBrowse=[ua.BrowseDescription(NodeId=node, **wanted) for node in nodes])
        request.View.Timestamp = ua.get_win_epoch()
        return self.session.run(self.session.services.browse(request))

    def _whole(self, result: ua.BrowseResult) -> list[ua.ReferenceDescription] | None:
        if result.StatusCode.name == "BadNoContinuationPoints":
            return None
        references = list(result.References or ())
        while result.ContinuationPoint:
            if len(references) > MOST_CHILDREN:
                raise refusal("opc-ua", f"A folder of the server holds over {MOST_CHILDREN:,} nodes.")
            request = ua.BrowseNextParameters(False, [result.ContinuationPoint])
            [result] = self.session.run(self.session.services.browse_next(request))
            if not result.StatusCode.is_good():
                raise refused(result.StatusCode)
            if not result.References:
                break
            references += result.References
        return references

    def _address(self, node: ua.NodeId) -> str:
        """By the namespace's name, as a server may number its namespaces anew, except for the first two."""
        if 1 < node.NamespaceIndex < len(self._namespaces):
            uri = self._namespaces[node.NamespaceIndex].replace(";", "%3B")
            return f"nsu={uri};{ua.NodeId(node.Identifier).to_string()}"
        return local(node).to_string()


def _name(reference: ua.ReferenceDescription) -> str:
    return reference.BrowseName.Name or reference.DisplayName.Text or ""


def _is_worth_showing(reference: ua.ReferenceDescription) -> bool:
    elsewhere = getattr(reference.NodeId, "ServerIndex", None)
    is_standard = reference.NodeId.NamespaceIndex == 0  # the server's diagnostics, and the like
    return not (elsewhere or is_standard) and reference.ReferenceTypeId != PROPERTY
