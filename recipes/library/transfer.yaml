# Doses from a tank into a running reactor for a while.
version: 1
component: transfer
revision: 1
roles:
  tank: a dosing module
  reactor: the module that it feeds
parameters:
  flow: {unit: l/min, min: 0}
  duration: {unit: min, min: 0}
requires: {tank.Inert: Completed, tank.Dose: Idle, reactor.Run: Execute}
leaves: {tank.Dose: Idle, reactor.Run: Execute}
do:
  - {run: tank.Dose, with: {Flow: $flow}, until: after $duration}
