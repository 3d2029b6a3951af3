# Solvent swap: three dosing modules feed a continuous reactor, and a column exchanges the product's
# solvent for the one that a fourth dosing module feeds.
#
# `polgate simulate examples/plant.yaml --write-plant live.yaml` serves it and fills in the endpoints.
version: 1
name: solvent-swap

modules:
  BP11: {mtp: mtp/dosing.mtp, description: first reactant}
  BP12: {mtp: mtp/dosing.mtp, description: second reactant}
  BP13: {mtp: mtp/dosing.mtp, description: third reactant}
  BP21: {mtp: mtp/dosing.mtp, description: new solvent}
  CM05: {mtp: mtp/reactor.mtp}
  KW06: {mtp: mtp/column.mtp}

dependencies:
  - enable: [BP11.Dose.Start, BP12.Dose.Start, BP13.Dose.Start]
    when: CM05.Run is Execute
    reason: reactants must not collect in a reactor that stands still

  # The reactor and its feeds go down together, whichever of them is first.
  - {sync: &feeds_stop [BP11.Dose.Stop, BP12.Dose.Stop, BP13.Dose.Stop], with: CM05.Run.Stop}
  - {sync: CM05.Run.Stop, with: *feeds_stop}
  - {sync: &feeds_abort [BP11.Dose.Abort, BP12.Dose.Abort, BP13.Dose.Abort], with: CM05.Run.Abort}
  - {sync: CM05.Run.Abort, with: *feeds_abort}

  - force: KW06.Distil.RampDown.Start
    when: CM05.Run is Completed or CM05.Run is Stopped or CM05.Run is Aborted
    reason: the column must not boil dry once the reactor has ended
  - invoke: BP21.Dose.Complete
    when: KW06.Distil.RampDown is Execute
    enforced_by: module
    reason: the column closes its solvent feed before it cools

never:
  - when: CM05.Run is Completed and (BP11.Dose is Execute or BP12.Dose is Execute or BP13.Dose is Execute)
    reason: no reactant may flow into a reactor that has ended

# Before a valve between two modules opens, both sides have to agree within these bands.
connections:
  - from: BP11
    to: CM05
    guards: [BP11.Dose, CM05.Run]
    compare: &dosing
      - &pressure {from: Pressure, to: InletPressure, within: 0.1 bar}
      - &temperature {from: Temperature, to: InletTemperature, within: 2 °C}
      - {from: Flow, to: InletFlow, within: 0.05 l/s}
  - {from: BP12, to: CM05, guards: [BP12.Dose, CM05.Run], compare: *dosing}
  - {from: BP13, to: CM05, guards: [BP13.Dose, CM05.Run], compare: *dosing}
  - from: BP11
    to: CM05
    guards: BP11.Drain
    compare: &draining [*pressure, *temperature, {from: Flow, to: InletFlow, within: 1 l/s}]
  - {from: BP12, to: CM05, guards: BP12.Drain, compare: *draining}
  - {from: BP13, to: CM05, guards: BP13.Drain, compare: *draining}
  - from: BP21
    to: KW06
    guards: [BP21.Dose, KW06.Distil.RampUp]
    compare:
      - {from: Pressure, to: Pressure, within: 0.1 bar}
      - {from: Temperature, to: Temperature, within: 2 °C}
  - from: CM05
    to: KW06
    guards: [CM05.Run, KW06.Distil.RampUp]
    compare:
      - {from: OutletPressure, to: Pressure, within: 0.1 bar}
      - {from: OutletFlow, to: Flow, within: 0.1 l/s}

routes:
  - {from: CM05.OutletFlow, to: KW06.FeedFlow}

# The dosing modules' own interlocks come from their vendor. The source is in plugins/dosing.
plugins:
  - path: plugins/dosing.wasm
    sha256: "7d04b4984700568dfbcaa3d0b037480f53a0ddabe1fb72c68697d7f6f229932e"
    modules: [BP11, BP12, BP13, BP21]
    settings: {low_level: 0.05}
