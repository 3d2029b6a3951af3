//! The recipes that the seeds run. A signal above 90 trips, and one below 10 locks.

use crate::control::DOSING;
use crate::scenes::{Scene, recipe, small_plant};

const TRIPS: &str = "
dependencies:
  - {force: A.Dose.Stop, when: B.Heat > 90}
  - {force: B.Stir.Hold, when: A.Level > 90, enforced_by: module}";

const PLAYS: [(&str, &str); 8] = [
    (
        "
  - {enable: A.Dose.Start, when: B.Stir is Execute}
  - {disable: [A.Dose.Start, A.Dose.Unhold], when: A.Level < 10}
  - {sync: B.Stir.Stop, with: A.Dose.Stop}",
        DOSING,
    ),
    // The same service is started twice, so it is Idle both before and after a Start.
    (
        "
  - {disable: A.Fill.Start, when: B.Heat < 10}",
        "
steps: {twice: [start: A.Fill, reset: A.Fill, start: A.Fill, reset: A.Fill]}
transitions: [{from: twice, to: end, when: A.Fill is Idle}]",
    ),
    // Two branches that only interlocks keep apart.
    (
        "
  - {enable: A.Fill.Start, when: B.Cool is Idle}
  - {enable: B.Cool.Start, when: A.Fill is Idle and A.Level > 10}",
        "
steps: {fork: [], fill: [start: A.Fill, reset: A.Fill], cool: [start: B.Cool, reset: B.Cool]}
transitions: [{from: fork, to: [fill, cool]}, {from: [fill, cool], to: end}]",
    ),
    (
        "
  - {force: B.Cool.Start, when: A.Fill is Completing}
  - {sync: B.Stir.Start, with: A.Fill.Start}",
        "
steps: {fill: [start: A.Fill], close: [complete: B.Stir]}
transitions: [{from: fill, to: close, when: B.Cool reached Completed}, {from: close, to: end}]",
    ),
    (
        "
  - {sync: B.Stir.Start, with: A.Dose.Start, enforced_by: module}
  - {force: A.Fill.Start, when: A.Dose is Execute, enforced_by: module}
  - {invoke: B.Stir.Complete, when: A.Dose is Completing, enforced_by: module}",
        "
steps: {dose: [start: A.Dose], close: [complete: A.Dose]}
transitions: [{from: dose, to: close, when: A.Fill is Completed}, {from: close, to: end, when: B.Stir is Completed}]",
    ),
    // The module resets its service by itself, so a whole run can pass unseen.
    (
        "
  - {force: A.Purge.Reset, when: A.Purge is Completed, enforced_by: module}",
        "
steps: {purge: [start: A.Purge], dose: [start: A.Dose, restart: A.Dose, pause: A.Dose, resume: A.Dose, complete: A.Dose]}
transitions: [{from: purge, to: dose, when: A.Purge reached Completed}, {from: dose, to: end}]",
    ),
    (
        "",
        "
steps:
  dose: {do: [start: B.Stir, start: A.Dose], timeout: 10min}
  close: [complete: A.Dose, complete: B.Stir]
  cool: [start: B.Cool]
on_fault: cool
transitions: [{from: dose, to: close, when: after 5s}, {from: close, to: end}, {from: cool, to: end, when: B.Cool is Completed}]",
    ),
    (
        "",
        "
do: [start: B.Stir, {run: A.Dose, at_least: 3s, at_most: 10min}, {run: A.Fill, at_least: 5s}, {stop: B.Stir, if: active}]
on_fault: [{stop: A.Dose, if: active}, {abort: B.Stir, if: active}]
further_faults: restart",
    ),
];

pub fn plays() -> Vec<Scene> {
    PLAYS.map(|(rules, steps)| Scene::on(&small_plant(&format!("{TRIPS}{rules}")), &recipe(steps))).into()
}
