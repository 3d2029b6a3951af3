# Fills an inert tank with a volume.
version: 1
component: charge
revision: 1
roles:
  tank: a dosing module
parameters:
  volume: {unit: l, min: 0}
requires: {tank.Inert: Completed, tank.Fill: Idle, tank.Drain: Idle}
leaves: {tank.Fill: Idle}
do:
  - {run: tank.Fill.ByVolume, with: {Volume: $volume}}
