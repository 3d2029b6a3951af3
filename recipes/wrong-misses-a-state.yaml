# Refused. It would work on most days: but if inerting the column takes longer than filling the tank, the
# Fill has left Execute before anyone looks. Write `reached` for `is`.
version: 1
name: wrong-misses-a-state

steps:
  inert: [start: BP21.Inert, start: KW06.Inert]
  fill: [start: BP21.Fill]
  ramp_up: [start: KW06.Distil.RampUp]

transitions:
  - {from: inert, to: fill}
  - {from: fill, to: ramp_up, when: KW06.Inert is Completed and BP21.Fill is Execute}
  - {from: ramp_up, to: end, when: KW06.Distil is Completed}
