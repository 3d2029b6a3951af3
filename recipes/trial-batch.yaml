# A short trial from an idle plant, built from the library: two reactants, one after the other.
version: 1
name: trial-batch
parameters:
  charge: {default: 2, unit: l}
  temperature: {default: 60, unit: °C}
  hold: {default: 5, unit: min, description: how long the reactor is kept warm first}
  dosing: {default: 2, unit: min, description: for each reactant}

do:
  - parallel:
      - - {call: library/inert.yaml, roles: {unit: BP11}}
        - {call: library/charge.yaml, roles: {tank: BP11}, with: {volume: $charge}}
      - - {call: library/inert.yaml, roles: {unit: BP12}}
        - {call: library/charge.yaml, roles: {tank: BP12}, with: {volume: $charge}}
      - call: library/heat-and-hold.yaml
        roles: {reactor: CM05}
        with: {temperature: $temperature, duration: $hold}
  - {start: CM05.Temper, with: {Setpoint: $temperature}}
  - start: CM05.Run
  - {call: library/transfer.yaml, roles: {tank: BP11, reactor: CM05}, with: {flow: 0.6, duration: $dosing}}
  - {call: library/transfer.yaml, roles: {tank: BP12, reactor: CM05}, with: {flow: 0.6, duration: $dosing}}
  - complete: CM05.Run
  - complete: CM05.Temper
  - wait: CM05.Run is Completed and CM05.Temper is Completed
