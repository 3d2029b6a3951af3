# After start-up: temper and start the reactor, then dose the three reactants for a while.
version: 1
name: run
parameters:
  temperature: {default: 60, unit: °C}
  flow: {default: 0.6, unit: l/min}
  duration: 10 min
begins:
  BP11.Inert: Completed
  BP12.Inert: Completed
  BP13.Inert: Completed
  BP21.Inert: Completed
  BP21.Fill: Completed
  BP21.Dose: Execute
  KW06.Inert: Completed
  KW06.Distil.RampUp: Completed

steps:
  temper:
    - {start: CM05.Temper, with: {Setpoint: $temperature}}
  react: [start: CM05.Run]
  dose:
    - {start: BP11.Dose, with: {Flow: $flow}}
    - {start: BP12.Dose, with: {Flow: $flow}}
    - {start: BP13.Dose, with: {Flow: $flow}}

transitions:
  - {from: temper, to: react, when: CM05.Temper is Execute}
  - {from: react, to: dose, when: CM05.Run is Execute}
  - {from: dose, to: end, when: after $duration}
