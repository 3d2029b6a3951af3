# Brings a reactor to a temperature, keeps it there for a while, and ends the tempering.
version: 1
component: heat-and-hold
revision: 1
roles:
  reactor: a module with a continuous Temper and a Temperature
parameters:
  temperature: {unit: °C}
  duration: {unit: min, min: 0}
requires: {reactor.Temper: Idle}
leaves: {reactor.Temper: Idle}
do:
  - {start: reactor.Temper, with: {Setpoint: $temperature}}
  - wait: reactor.Temper is Execute and reactor.Temperature + 1 >= $temperature
  - wait: after $duration
  - complete: reactor.Temper
  - wait: reactor.Temper is Completed
  - reset: reactor.Temper
