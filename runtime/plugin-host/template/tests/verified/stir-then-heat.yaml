version: 1
steps:
  heat:
    - start: MX1.Stir
    - {start: MX1.Heat, with: {Setpoint: 60}}
transitions:
  - {from: heat, to: end, when: MX1.Heat is Completed}
