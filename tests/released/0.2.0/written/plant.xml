<?xml version="1.0"?>
<opsa-mef name="Cooling">
  <define-fault-tree name="cooling">
    <define-gate name="no_cooling">
      <label>The engine loses its cooling</label>
      <or>
        <atleast min="2">
          <basic-event name="pump_a"/>
          <basic-event name="pump_b"/>
          <basic-event name="pump_c"/>
        </atleast>
        <and><basic-event name="strainer"/><basic-event name="in_port"/></and>
        <and><basic-event name="valve"/><basic-event name="at_sea"/></and>
      </or>
    </define-gate>
  </define-fault-tree>
  <define-CCF-group name="pumps" model="MGL">
    <members>
      <basic-event name="pump_a"/>
      <basic-event name="pump_b"/>
      <basic-event name="pump_c"/>
    </members>
    <distribution><float value="0.02"/></distribution>
    <factors>
      <factor level="2"><float value="0.1"/></factor>
      <factor level="3"><float value="0.3"/></factor>
    </factors>
  </define-CCF-group>
  <model-data>
    <define-basic-event name="strainer"><float value="0.05"/></define-basic-event>
    <define-basic-event name="in_port"><float value="0"/></define-basic-event>
    <define-basic-event name="at_sea"><float value="1"/></define-basic-event>
    <define-basic-event name="valve">
      <label>The sea valve sticks</label>
      <lognormal-deviate><float value="0.001"/><float value="3"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
  </model-data>
</opsa-mef>
