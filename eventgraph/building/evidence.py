"""Describe a model's evidence, which may name a member's own variable as ``member.name``."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from eventgraph.core.checks import as_name
from eventgraph.core.errors import InputError, located, quoted, unknown
from eventgraph.description.assembly import Assembly, AssemblyMember
from eventgraph.description.evidence import (
    FORMULA_KEYS,
    Observation,
    OwnVariable,
    described_observation,
    own_name,
)
from eventgraph.description.graph import Graph
from eventgraph.description.members import Member
from eventgraph.description.model import Body
from eventgraph.description.scope import Scope
from eventgraph.expressions.syntax import with_dotted_names
from eventgraph.formulas import formula
from eventgraph.reliability.variables.random_variable import RandomVariable


def described_evidence(
    evidence: Mapping[str, Any], scope: Scope, body: Body
) -> tuple[tuple[Observation, ...], dict[str, OwnVariable]]:
    """The findings, and the members' own variables that they name."""
    members: dict[str, Member | AssemblyMember] = {}
    if evidence and not isinstance(body, Graph):
        members = {member.name: member for member in body.members}
    findings, observed = [], dict[str, OwnVariable]()
    for name, given in evidence.items():
        with located(f"evidence {quoted(name)}"):
            table, own = given, {}
            for key in FORMULA_KEYS if members and isinstance(given, Mapping) else ():
                if isinstance(given.get(key), str):
                    table = {**table, key: with_dotted_names(given[key], members.__contains__)}
                    for used in formula(table[key]).names:
                        member, _, variable = used.rpartition(".")
                        if member in members and used not in {*scope.variables, *scope.named}:
                            own[used] = _own(body, members[member], variable)
            variables = {**scope.variables, **{key: x.distribution for key, x in own.items()}}
            wider = replace(scope, variables=variables) if own else scope
            findings.append(described_observation(as_name(name, "evidence"), table, wider))
            observed |= own
    return tuple(findings), observed


def _own(body: Body, member: Member | AssemblyMember, name: str) -> OwnVariable:
    variables: Mapping[str, RandomVariable] = member.variables
    if not isinstance(body, Graph | Assembly):
        scope = body.scope_with(body.start).with_variables(member.variables)
        variables = {x: scope.variables[x] for x in member.variables if x in scope.variables}
    random = {own_name(member.name, x): one for x, one in variables.items() if one.std != 0}
    if own_name(member.name, name) not in random:
        raise unknown("random variable of a member:", own_name(member.name, name), random)
    if member.count > 1:
        raise InputError(
            f"there are {member.count} of the member {quoted(member.name)}, each with its own "
            f"{quoted(name)}; enter the one that was observed as a member of its own, or "
            "give a hull's strakes on both sides, without symmetric"
        )
    return OwnVariable(member.name, name, variables[name])
