# Purges a module. Inert stays Completed, because the module's other services wait for that.
version: 1
component: inert
revision: 1
roles:
  unit: a module with a self-completing Inert
requires: {unit.Inert: Idle}
leaves: {unit.Inert: Completed}
do:
  - start: unit.Inert
