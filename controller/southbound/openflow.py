"""Edits as OpenFlow 1.3 messages, and a switch's listings as rules, meters and groups.

os-ken encodes each field and action, and those pieces are cached: building every message as a
tree of its objects takes longer than the switch takes to install it.
"""

import struct
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

from os_ken.ofproto import ofproto_v1_3 as ofp
from os_ken.ofproto import ofproto_v1_3_parser as parser

from .edits import Edit
from .rules import (
    Action,
    Bucket,
    Entry,
    Group,
    GroupKey,
    Key,
    Match,
    Meter,
    MeterKey,
    Rule,
    RuleKey,
)

_FLOW_MOD = struct.Struct(ofp.OFP_FLOW_MOD_PACK_STR0)
_METER_MOD = struct.Struct(ofp.OFP_METER_MOD_PACK_STR)
_GROUP_MOD = struct.Struct(ofp.OFP_GROUP_MOD_PACK_STR)
_BUCKET = struct.Struct(ofp.OFP_BUCKET_PACK_STR)
_METER_BAND = struct.Struct(ofp.OFP_METER_BAND_DROP_PACK_STR)
_METER_INSTRUCTION = struct.Struct(ofp.OFP_INSTRUCTION_METER_PACK_STR)
_ACTIONS_INSTRUCTION = struct.Struct(ofp.OFP_INSTRUCTION_ACTIONS_PACK_STR)
_TYPE_AND_LENGTH = struct.Struct("!HH")
_METER_FLAGS = ofp.OFPMF_KBPS | ofp.OFPMF_BURST | ofp.OFPMF_STATS

# By our name: os-ken's class, and the attribute that holds the argument. Other names set a field.
_ACTIONS: dict[str, tuple[Callable[..., Any], str | None]] = {
    "output": (parser.OFPActionOutput, "port"),
    "group": (parser.OFPActionGroup, "group_id"),
    "push_mpls": (parser.OFPActionPushMpls, "ethertype"),
    "pop_mpls": (parser.OFPActionPopMpls, "ethertype"),
    "set_mpls_ttl": (parser.OFPActionSetMplsTtl, "mpls_ttl"),
    "dec_mpls_ttl": (parser.OFPActionDecMplsTtl, None),
}
_ACTION_NAMES = {kind: (name, attribute) for name, (kind, attribute) in _ACTIONS.items()}
# Stands for anything that we never install, so that its rule equals none of ours.
_FOREIGN: Action = ("foreign", None)


class Message(NamedTuple):
    """An OpenFlow message without its header."""

    type: int
    body: bytes


def encode(edit: Edit) -> Message:
    key, new = edit.key, edit.new
    if isinstance(key, RuleKey):
        return Message(ofp.OFPT_FLOW_MOD, _flow_mod(key, new if isinstance(new, Rule) else None))
    if isinstance(key, GroupKey):
        return Message(ofp.OFPT_GROUP_MOD, _group_mod(key, edit))
    if not isinstance(new, Meter):
        return Message(ofp.OFPT_METER_MOD, _METER_MOD.pack(ofp.OFPMC_DELETE, 0, key.id))
    command = ofp.OFPMC_ADD if edit.old is None else ofp.OFPMC_MODIFY
    band = _METER_BAND.pack(ofp.OFPMBT_DROP, _METER_BAND.size, *new)
    return Message(ofp.OFPT_METER_MOD, _METER_MOD.pack(command, _METER_FLAGS, key.id) + band)


def _group_mod(key: GroupKey, edit: Edit) -> bytes:
    if not isinstance(edit.new, Group):
        return _GROUP_MOD.pack(ofp.OFPGC_DELETE, ofp.OFPGT_FF, key.id)
    command = ofp.OFPGC_ADD if edit.old is None else ofp.OFPGC_MODIFY
    body = _GROUP_MOD.pack(command, ofp.OFPGT_FF, key.id)
    for bucket in edit.new.buckets:
        actions = b"".join(map(_action, bucket.actions))
        body += _BUCKET.pack(_BUCKET.size + len(actions), 0, bucket.watch_port, ofp.OFPG_ANY)
        body += actions
    return body


def _flow_mod(key: RuleKey, rule: Rule | None) -> bytes:
    """Adding replaces a rule of the same match and priority in one step."""
    cookie, command = (rule.cookie, ofp.OFPFC_ADD) if rule else (0, ofp.OFPFC_DELETE_STRICT)
    anywhere = ofp.OFP_NO_BUFFER, ofp.OFPP_ANY, ofp.OFPG_ANY
    body = _FLOW_MOD.pack(cookie, 0, key.table, command, 0, 0, key.priority, *anywhere, 0)
    body += _match(key.match)
    if rule is None:
        return body
    if rule.meter is not None:
        body += _METER_INSTRUCTION.pack(ofp.OFPIT_METER, _METER_INSTRUCTION.size, rule.meter)
    actions = b"".join(map(_action, rule.actions))
    length = _ACTIONS_INSTRUCTION.size + len(actions)
    return body + _ACTIONS_INSTRUCTION.pack(ofp.OFPIT_APPLY_ACTIONS, length) + actions


def _match(match: Match) -> bytes:
    # In the order of their numbers, a field comes after those that it depends on.
    fields = sorted(map(_field, match), key=_field_order)
    return _padded(ofp.OFPMT_OXM, b"".join(fields))


def _field_order(field: bytes) -> tuple[bool, bytes]:
    return field[0] != 0x80, field  # the standard class first


def _padded(kind: int, content: bytes) -> bytes:
    length = _TYPE_AND_LENGTH.size + len(content)
    return _TYPE_AND_LENGTH.pack(kind, length) + content + bytes(-length % 8)


@lru_cache(maxsize=1024)
def _field(field: tuple[str, Any]) -> bytes:
    buffer = bytearray()
    ofp.oxm_serialize(*ofp.oxm_from_user(*field), buffer, 0)
    return bytes(buffer)


@lru_cache(maxsize=1024)
def _action(action: Action) -> bytes:
    name, argument = action
    if name not in _ACTIONS:
        field = _field(action)
        field += bytes(-(_TYPE_AND_LENGTH.size + len(field)) % 8)  # here the length counts padding
        return _padded(ofp.OFPAT_SET_FIELD, field)
    kind, attribute = _ACTIONS[name]
    buffer = bytearray()
    (kind(argument) if attribute else kind()).serialize(buffer, 0)
    return bytes(buffer)


def decode_rule(dpid: int, flow: Any) -> tuple[Key, Entry]:
    """Read an OFPFlowStats."""
    actions, meter = [_FOREIGN] if flow.idle_timeout or flow.hard_timeout else [], None
    for instruction in flow.instructions:
        if instruction.type == ofp.OFPIT_METER:
            meter = instruction.meter_id
        elif instruction.type == ofp.OFPIT_APPLY_ACTIONS:
            actions += map(_decode_action, instruction.actions)
        else:
            actions.append(_FOREIGN)
    key = RuleKey(dpid, flow.priority, frozenset(flow.match.items()), flow.table_id)
    return key, Rule(tuple(actions), meter, flow.cookie)


def _decode_action(action: Any) -> Action:
    if isinstance(action, parser.OFPActionSetField):
        return action.key, action.value
    name, attribute = _ACTION_NAMES.get(type(action), _FOREIGN)
    return name, attribute and getattr(action, attribute)


def decode_meter(dpid: int, config: Any) -> tuple[Key, Entry]:
    """Read an OFPMeterConfigStats. One of a foreign kind reads as a rate that we never set."""
    ours = config.flags == _METER_FLAGS and [b.type for b in config.bands] == [ofp.OFPMBT_DROP]
    meter = Meter(config.bands[0].rate, config.bands[0].burst_size) if ours else Meter(0, 0)
    return MeterKey(dpid, config.meter_id), meter


def decode_group(dpid: int, group: Any) -> tuple[Key, Entry]:
    """Read an OFPGroupDescStats. One of a foreign type reads as having no buckets."""
    buckets = group.buckets if group.type == ofp.OFPGT_FF else ()
    ours = (Bucket(b.watch_port, tuple(map(_decode_action, b.actions))) for b in buckets)
    return GroupKey(dpid, group.group_id), Group(tuple(ours))
