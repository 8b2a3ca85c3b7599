"""Finding nodes by their addresses, and the units that they state."""

from collections.abc import Sequence
from contextlib import suppress
from urllib.parse import unquote

from asyncua import ua

from rtoweb.core.opcua.session import Session
from rtoweb.core.opcua.units import unit_of

PROPERTY = ua.NodeId(ua.ObjectIds.HasProperty)
UNKNOWN = ("BadNodeIdUnknown", "BadNodeIdInvalid")
NO_UNIT = ("BadNoMatch", "BadNotFound", *UNKNOWN)


def namespaces_of(session: Session) -> list[str]:
    return session.value_of(ua.ObjectIds.Server_NamespaceArray) or []


def node_ids(addresses: Sequence[str], namespaces: Sequence[str]) -> dict[str, ua.NodeId]:
    """Those addresses that are node ids, in one of these namespaces."""
    found = {}
    for address in addresses:
        with suppress(Exception):  # asyncua has no one error for an id that cannot be read or sent
            node = ua.NodeId.from_string(address.strip())
            uri = getattr(node, "NamespaceUri", None)
            index = [unquote(each) for each in namespaces].index(unquote(uri)) if uri else node.NamespaceIndex
            if not getattr(node, "ServerIndex", None):
                ua.ua_binary.nodeid_to_binary(node := ua.NodeId(node.Identifier, index))
                found[address] = node
    return found


def stated_units(session: Session, nodes: list[ua.NodeId]) -> list[str]:
    """Empty for a node that states none."""
    step = ua.RelativePathElement(PROPERTY, False, True, ua.QualifiedName("EngineeringUnits"))
    paths = [ua.BrowsePath(node, ua.RelativePath([step])) for node in nodes]
    translate = session.services.translate_browsepaths_to_nodeids
    results = session.each("NodesPerTranslateBrowsePathsToNodeIds", paths, translate)
    properties = {at: local(each.Targets[0].TargetId) for at, each in enumerate(results) if each.Targets}
    values = dict(zip(properties, session.read(list(properties.values())), strict=True))
    units = []
    for at, result in enumerate(results):
        status = values[at].StatusCode if at in values else result.StatusCode
        if status is None or status.is_good():
            units.append(unit_of(values[at].Value.Value) if at in values else "")
        else:  # a unit that cannot be read is not the same as none
            units.append("" if at not in values and status.name in NO_UNIT else f"unreadable ({status.name})")
    return units


def local(node: ua.NodeId) -> ua.NodeId:
    return ua.NodeId(node.Identifier, node.NamespaceIndex)
