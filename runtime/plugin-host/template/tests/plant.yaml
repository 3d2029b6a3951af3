# `polgate plugin test` checks each recipe in verified/ and refused/ on this plant.
version: 1
modules:
  MX1: # for your own module, write `mtp: its-file.mtp` in place of the services
    services:
      Stir: continuous
      Heat:
        Heat: {kind: self-completing, parameters: [Setpoint]}
plugins:
  - path: ../{{name}}.wasm
    modules: [MX1]
    settings: {hottest: 70}
