# Dose one reactant into the reactor, with steps for a fault that the gate proves before every run.
version: 1
name: run-guarded
parameters:
  flow: {default: 0.6, unit: l/min}
  duration: 10 min
begins:
  BP11.Inert: Completed
  BP21.Inert: Completed
  BP21.Fill: Completed
  BP21.Dose: Execute
  CM05.Temper: Execute
  KW06.Inert: Completed
  KW06.Distil.RampUp: Completed

faults: 1
on_fault: assess
safe: &down >-
  (CM05.Run is Idle or CM05.Run is Stopped or CM05.Run is Aborted)
  and (BP11.Dose is Idle or BP11.Dose is Stopped or BP11.Dose is Aborted)

steps:
  react: [start: CM05.Run]
  dose:
    - {start: BP11.Dose, with: {Flow: $flow}}

  assess: []
  stop_reactor: [stop: CM05.Run]
  # The reactor's end forces the column's ramp-down, which can start once the column is reset.
  free_column: [reset: KW06.Distil]

transitions:
  - {from: react, to: dose, when: CM05.Run is Execute}
  - {from: dose, to: end, when: after $duration}

  - {from: assess, to: end, when: CM05.Run is Idle}
  # The plant's syncs take the reactor and its feed down together. A second Stop would wait for ever.
  - from: assess
    to: free_column
    when: >-
      CM05.Run reached Stopping or CM05.Run reached Aborting
      or BP11.Dose reached Stopping or BP11.Dose reached Aborting
  - {from: assess, to: stop_reactor}
  - {from: stop_reactor, to: free_column}
  - {from: free_column, to: end, when: *down}
