# From an idle plant: inert every module, fill the four tanks, feed solvent and ramp the column up.
version: 1
name: start-up
parameters:
  charge: {default: 2, unit: l, description: what each tank is filled with}
  solvent: {default: 1.2, unit: l/min}

steps:
  inert: [start: BP11.Inert, start: BP12.Inert, start: BP13.Inert, start: BP21.Inert, start: KW06.Inert]
  fill_reactants:
    - {start: BP11.Fill.ByVolume, with: {Volume: $charge}}
    - {start: BP12.Fill.ByVolume, with: {Volume: $charge}}
    - {start: BP13.Fill.ByVolume, with: {Volume: $charge}}
  fill_solvent:
    - {start: BP21.Fill.ByVolume, with: {Volume: $charge}}
  # A dosing module refills its tank by itself once it doses, so each Fill has to be Idle again.
  reactants_ready: [reset: BP11.Fill, reset: BP12.Fill, reset: BP13.Fill]
  feed_solvent:
    - reset: BP21.Fill
    - {start: BP21.Dose, with: {Flow: $solvent}}
  ramp_up: [start: KW06.Distil.RampUp]

transitions:
  # A Fill waits for its module's Inert, so this needs no condition.
  - {from: inert, to: [fill_reactants, fill_solvent]}
  - from: fill_reactants
    to: reactants_ready
    when: BP11.Fill is Completed and BP12.Fill is Completed and BP13.Fill is Completed
  - {from: fill_solvent, to: feed_solvent, when: BP21.Fill is Completed}
  - {from: feed_solvent, to: ramp_up, when: BP21.Dose is Execute}
  - {from: [reactants_ready, ramp_up], to: end, when: KW06.Distil.RampUp is Completed and BP21.Fill is Completed}
