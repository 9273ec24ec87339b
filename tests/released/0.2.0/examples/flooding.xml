<?xml version="1.0"?>
<!-- A leak in an engine room. The bilge pumps and the watertight door share one switchboard. -->
<opsa-mef name="Flooding">
  <define-initiating-event name="leak" event-tree="flooding"/>
  <define-event-tree name="flooding">
    <define-functional-event name="pumps"/>
    <define-functional-event name="door"/>
    <define-sequence name="dry"/>
    <define-sequence name="contained"/>
    <define-sequence name="lost"/>
    <initial-state>
      <fork functional-event="pumps">
        <path state="run">
          <collect-formula><not><gate name="pumps-fail"/></not></collect-formula>
          <sequence name="dry"/>
        </path>
        <path state="fail">
          <collect-formula><gate name="pumps-fail"/></collect-formula>
          <fork functional-event="door">
            <path state="closes">
              <collect-formula><not><gate name="door-fails"/></not></collect-formula>
              <sequence name="contained"/>
            </path>
            <path state="fails">
              <collect-formula><gate name="door-fails"/></collect-formula>
              <sequence name="lost"/>
            </path>
          </fork>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>

  <define-fault-tree name="systems">
    <define-gate name="pumps-fail">
      <or>
        <basic-event name="switchboard"/>
        <and><basic-event name="pump-1"/><basic-event name="pump-2"/></and>
      </or>
    </define-gate>
    <define-gate name="door-fails">
      <or><basic-event name="switchboard"/><basic-event name="door-jams"/></or>
    </define-gate>
  </define-fault-tree>

  <model-data>
    <define-parameter name="pump_rate" unit="hours-1"><float value="2e-3"/></define-parameter>
    <define-basic-event name="pump-1">
      <exponential><parameter name="pump_rate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="pump-2">
      <exponential><parameter name="pump_rate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="switchboard"><float value="0.001"/></define-basic-event>
    <define-basic-event name="door-jams"><float value="0.02"/></define-basic-event>
  </model-data>
</opsa-mef>
