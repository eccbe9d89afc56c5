"""Let commands name a node by its Mininet host or switch."""

from collections.abc import Mapping, Sequence

_NODE_COMMANDS = ("lsp add", "node fail", "node restore", "switch show", "exec")
_LINK_COMMANDS = ("link fail", "link restore", "link set", "capture")
_NODE_OPTIONS = {"--hops", "--standby-hops", "--exclude-nodes", "--source", "--target"}
_LINK_OPTIONS = {"--exclude-links", "--cut"}
# Their values name no node, even if a switch has the same name.
_OTHER_OPTIONS = {"--name", "--file", "--output", "-o", "--algorithm", "-a", "--count", "-c"}
_OTHER_OPTIONS |= {"--include-any", "--include-all", "--exclude-colours", "--capacity", "--port"}
_LOOSE = "loose:"


def with_node_names(words: Sequence[str], nodes: Mapping[str, str]) -> list[str]:
    """Return a command with each host and switch replaced by its node, as `nodes` gives it."""
    own = set(nodes.values())

    def node(name: str) -> str:
        if name in own:  # a node's own name comes first
            return name
        return _LOOSE * name.startswith(_LOOSE) + nodes.get(bare := name.removeprefix(_LOOSE), bare)

    def link(text: str) -> str:
        # A lone switch is no link, though its node's name may read as the id of one.
        return ":".join(map(node, text.split(":"))) if ":" in text else text

    def value(option: str, text: str) -> list[str]:
        """A node's name may hold a comma, so then each item gets an option of its own."""
        if text.removeprefix(_LOOSE) in own:
            return [option, text]
        items = [(node if option in _NODE_OPTIONS else link)(x.strip()) for x in text.split(",")]
        if items == [x.strip() for x in text.split(",")]:
            return [option, text]
        return [word for item in items for word in (option, item)]

    commands = (*_NODE_COMMANDS, *_LINK_COMMANDS)
    command = next((c for c in commands if c in (" ".join(words[:1]), " ".join(words[:2]))), "")
    result, rest = command.split(), iter(words[len(command.split()) :])
    arguments: list[int] = []  # their places in the result
    for word in rest:
        option, equals, text = word.partition("=")
        if word == "--":
            result += [word, *rest]
        elif option in _NODE_OPTIONS or option in _LINK_OPTIONS:
            given = text if equals else next(rest, None)
            result += [word] if given is None else value(option, given)
        else:
            if command and not word.startswith("-") and result[-1] not in _OTHER_OPTIONS:
                arguments.append(len(result))
            result.append(word)
    translate = link if command in _LINK_COMMANDS and len(arguments) == 1 else node
    for at in arguments[:1] if command == "exec" else arguments:
        result[at] = translate(result[at])
    return result
