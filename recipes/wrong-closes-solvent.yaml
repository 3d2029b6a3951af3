# Refused. It tidily closes all four feeds, but the column's ramp-down is wired to close the solvent feed
# itself, and waits for ever to do so. Leave BP21.Dose running, as shut-down.yaml does.
version: 1
name: wrong-closes-solvent
begins:
  BP11.Inert: Completed
  BP11.Fill: Completed
  BP11.Dose: Execute
  BP12.Inert: Completed
  BP12.Fill: Completed
  BP12.Dose: Execute
  BP13.Inert: Completed
  BP13.Fill: Completed
  BP13.Dose: Execute
  BP21.Inert: Completed
  BP21.Fill: Completed
  BP21.Dose: Execute
  CM05.Temper: Execute
  CM05.Run: Execute
  KW06.Inert: Completed
  KW06.Distil.RampUp: Completed

steps:
  close_feeds: [complete: BP11.Dose, complete: BP12.Dose, complete: BP13.Dose, complete: BP21.Dose]
  close_reactor: [reset: KW06.Distil, complete: CM05.Run, complete: CM05.Temper]

transitions:
  - {from: close_feeds, to: close_reactor}
  - {from: close_reactor, to: end, when: KW06.Distil.RampDown is Completed}
