# After the run: close the feeds, end the reactor, let the column ramp down, and leave the plant idle.
version: 1
name: shut-down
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
  close_feeds: [complete: BP11.Dose, complete: BP12.Dose, complete: BP13.Dose]
  # The end of CM05.Run forces the ramp-down, and the column then ends the solvent feed itself.
  close_reactor: [reset: KW06.Distil, complete: CM05.Run, complete: CM05.Temper]
  reset_process: [reset: CM05.Run, reset: CM05.Temper, reset: KW06.Distil, reset: KW06.Inert]
  reset_BP11: [reset: BP11.Dose, reset: BP11.Fill, reset: BP11.Inert]
  reset_BP12: [reset: BP12.Dose, reset: BP12.Fill, reset: BP12.Inert]
  reset_BP13: [reset: BP13.Dose, reset: BP13.Fill, reset: BP13.Inert]
  reset_BP21: [reset: BP21.Dose, reset: BP21.Fill, reset: BP21.Inert]

transitions:
  - from: close_feeds
    to: close_reactor
    when: BP11.Dose is Completed and BP12.Dose is Completed and BP13.Dose is Completed
  - from: close_reactor
    to: &resets [reset_process, reset_BP11, reset_BP12, reset_BP13, reset_BP21]
    when: KW06.Distil.RampDown is Completed
  - from: *resets
    to: end
    when: BP11.Inert is Idle and BP12.Inert is Idle and BP13.Inert is Idle and BP21.Inert is Idle and KW06.Inert is Idle
