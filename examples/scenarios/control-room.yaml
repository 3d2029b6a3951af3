# The process behind `polgate demo --serve`. Whatever runs, the signals that the plant's connections compare stay
# within their bands, but for the column's temperature, which comes back once the column is ramped down.
version: 1
description: a plant to watch and to try recipes on

durations:
  BP11.Inert: 15 s
  BP12.Inert: 15 s
  BP13.Inert: 15 s
  BP21.Inert: 15 s
  KW06.Inert: 15 s
  BP11.Fill: 15 s
  BP12.Fill: 15 s
  BP13.Fill: 15 s
  BP21.Fill: 15 s
  BP11.Drain: {until: BP11.Level <= 0}
  BP12.Drain: {until: BP12.Level <= 0}
  BP13.Drain: {until: BP13.Level <= 0}
  BP21.Drain: {until: BP21.Level <= 0}
  KW06.Distil.RampUp: {until: KW06.Temperature >= 78}
  KW06.Distil.RampDown: {until: KW06.Temperature <= 21}

signals:
  # A valve or a pump falls to 0 at once, unless its condition lifts it to 1.
  BP11.NitrogenValve:
    <<: &switch {initial: 0, min: 0, max: 1}
    rates: [&drops {by: -1000, per: 1 s}, {<<: &lifts {by: 2000, per: 1 s}, while: BP11.Inert is Execute}]
  BP11.InletValve:
    <<: *switch
    rates: [*drops, {<<: *lifts, while: BP11.Fill is Execute}]
  BP11.OutletValve:
    <<: *switch
    rates: [*drops, {<<: *lifts, while: BP11.Dose is Execute or BP11.Drain is Execute}]
  BP11.OutletPump:
    <<: *switch
    rates: [*drops, {<<: *lifts, while: BP11.Dose is Execute or BP11.Drain is Execute}]
  BP11.Level:
    <<: &level {initial: 0.1, min: 0, max: 0.9}
    rates:
      - {while: BP11.Fill is Execute, by: 0.02, per: 1 s}
      - {while: BP11.Dose is Execute and BP11.Level > 0.1, by: -0.01, per: 1 min}
      - {while: BP11.Drain is Execute, by: -0.02, per: 1 s}
  BP11.Flow:
    <<: &flow {initial: 0, min: 0, max: 0.01}
    rates: [*drops, {<<: *lifts, while: BP11.Dose is Execute or BP11.Drain is Execute}]
  BP11.Pressure:
    <<: &pressure {initial: 1, max: 1.05}
    rates: [{while: BP11.Inert is Execute, by: 0.005, per: 1 s}]
  BP11.Temperature: 20 °C

  BP12.NitrogenValve:
    <<: *switch
    rates: [*drops, {<<: *lifts, while: BP12.Inert is Execute}]
  BP12.InletValve:
    <<: *switch
    rates: [*drops, {<<: *lifts, while: BP12.Fill is Execute}]
  BP12.OutletValve:
    <<: *switch
    rates: [*drops, {<<: *lifts, while: BP12.Dose is Execute or BP12.Drain is Execute}]
  BP12.OutletPump:
    <<: *switch
    rates: [*drops, {<<: *lifts, while: BP12.Dose is Execute or BP12.Drain is Execute}]
  BP12.Level:
    <<: *level
    rates:
      - {while: BP12.Fill is Execute, by: 0.02, per: 1 s}
      - {while: BP12.Dose is Execute and BP12.Level > 0.1, by: -0.01, per: 1 min}
      - {while: BP12.Drain is Execute, by: -0.02, per: 1 s}
  BP12.Flow:
    <<: *flow
    rates: [*drops, {<<: *lifts, while: BP12.Dose is Execute or BP12.Drain is Execute}]
  BP12.Pressure:
    <<: *pressure
    rates: [{while: BP12.Inert is Execute, by: 0.005, per: 1 s}]
  BP12.Temperature: 20 °C

  BP13.NitrogenValve:
    <<: *switch
    rates: [*drops, {<<: *lifts, while: BP13.Inert is Execute}]
  BP13.InletValve:
    <<: *switch
    rates: [*drops, {<<: *lifts, while: BP13.Fill is Execute}]
  BP13.OutletValve:
    <<: *switch
    rates: [*drops, {<<: *lifts, while: BP13.Dose is Execute or BP13.Drain is Execute}]
  BP13.OutletPump:
    <<: *switch
    rates: [*drops, {<<: *lifts, while: BP13.Dose is Execute or BP13.Drain is Execute}]
  BP13.Level:
    <<: *level
    rates:
      - {while: BP13.Fill is Execute, by: 0.02, per: 1 s}
      - {while: BP13.Dose is Execute and BP13.Level > 0.1, by: -0.01, per: 1 min}
      - {while: BP13.Drain is Execute, by: -0.02, per: 1 s}
  BP13.Flow:
    <<: *flow
    rates: [*drops, {<<: *lifts, while: BP13.Dose is Execute or BP13.Drain is Execute}]
  BP13.Pressure:
    <<: *pressure
    rates: [{while: BP13.Inert is Execute, by: 0.005, per: 1 s}]
  BP13.Temperature: 20 °C

  BP21.NitrogenValve:
    <<: *switch
    rates: [*drops, {<<: *lifts, while: BP21.Inert is Execute}]
  BP21.InletValve:
    <<: *switch
    rates: [*drops, {<<: *lifts, while: BP21.Fill is Execute}]
  BP21.OutletValve:
    <<: *switch
    rates: [*drops, {<<: *lifts, while: BP21.Dose is Execute or BP21.Drain is Execute}]
  BP21.OutletPump:
    <<: *switch
    rates: [*drops, {<<: *lifts, while: BP21.Dose is Execute or BP21.Drain is Execute}]
  BP21.Level:
    <<: *level
    rates:
      - {while: BP21.Fill is Execute, by: 0.02, per: 1 s}
      - {while: BP21.Dose is Execute and BP21.Level > 0.1, by: -0.01, per: 1 min}
      - {while: BP21.Drain is Execute, by: -0.02, per: 1 s}
  BP21.Flow:
    <<: *flow
    max: 0.02
    rates: [*drops, {<<: *lifts, while: BP21.Dose is Execute or BP21.Drain is Execute}]
  BP21.Pressure:
    <<: *pressure
    rates: [{while: BP21.Inert is Execute, by: 0.005, per: 1 s}]
  BP21.Temperature: 20 °C

  CM05.InletValve:
    <<: *switch
    rates: [*drops, {<<: *lifts, while: CM05.Run is Execute}]
  CM05.OutletValve:
    <<: *switch
    rates: [*drops, {<<: *lifts, while: CM05.Run is Execute}]
  CM05.JacketPump:
    <<: *switch
    rates: [*drops, {<<: *lifts, while: CM05.Temper is Execute}]
  CM05.InletFlow: &throughput
    <<: *flow
    max: 0.03
    rates: [*drops, {<<: *lifts, while: BP11.Dose is Execute or BP12.Dose is Execute or BP13.Dose is Execute}]
  CM05.OutletFlow: *throughput
  CM05.InletPressure: 1.03 bar
  CM05.OutletPressure: 1.02 bar
  CM05.InletTemperature: 20 °C
  # It begins hot from its cleaning, with a warning. A scenario cannot read a setpoint, so tempering goes to 60 °C
  # and, until the reactor runs, creeps on for the recipes that wait for more.
  CM05.Temperature:
    initial: 124 °C
    min: 20
    rates:
      - {while: CM05.Temperature > 119, by: -1, per: 1 min}
      - {while: CM05.Temperature <= 119 and not CM05.Temper is Execute, by: -20, per: 1 min}
      - {while: CM05.Temper is Execute and CM05.Temperature < 60, by: 30, per: 1 min}
      - {while: CM05.Temper is Execute and CM05.Run is Idle and CM05.Temperature < 115, by: 1, per: 1 min}
      - {while: CM05.Run is Execute and CM05.Temper is Execute and CM05.Temperature > 61, by: -20, per: 1 min}

  KW06.NitrogenValve:
    <<: *switch
    rates: [*drops, {<<: *lifts, while: KW06.Inert is Execute}]
  KW06.FeedValve:
    <<: *switch
    rates: [*drops, {<<: *lifts, while: KW06.Temperature > 25}]
  KW06.RefluxPump:
    <<: *switch
    rates: [*drops, {<<: *lifts, while: KW06.Temperature > 40}]
  KW06.Flow: *throughput
  KW06.Pressure:
    <<: *pressure
    rates: [{while: KW06.Inert is Execute, by: 0.005, per: 1 s}]
  KW06.Temperature:
    initial: 20 °C
    min: 20
    max: 80
    rates:
      - {by: -2, per: 1 s}
      - {while: KW06.Distil.RampUp is Execute or KW06.Distil.RampUp is Completing or KW06.Distil.RampUp is Completed, by: 4, per: 1 s}
