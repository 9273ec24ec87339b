"""Structural analysis of trusses, frames and cross-sections, for many samples at once.

The analysis is elastic-plastic with small displacements, and goes from event to event.
`structural_model.StructuralModel` is the entry point. These terms are used throughout:

spring
    One generalised force of a member with its deformation: the axial force, or an end moment.
    In the collapse analysis it is a force that is followed, or a facet of a yield surface.
freedom
    A degree of freedom that no support restrains.
permanent and rising loads
    The permanent loads are applied first. The rising loads then grow in proportion to one load
    factor.
flow
    The plastic deformation of a failed spring, at constant force. A flowing spring is *released*.
residual
    The fraction of its capacity that a failed spring keeps: 1 if ductile, 0 if brittle.
own and shared variables
    Each copy of a member has independent values of its own variables. A shared variable has one
    value in the whole structure.
"""
