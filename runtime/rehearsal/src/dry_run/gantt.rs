//! A dry run as a Gantt chart.

use std::collections::BTreeSet;
use std::time::Duration;

use indexmap::IndexMap;
use polgate_model::duration_text;
use polgate_text::markup;

use super::text::clock;
use super::{DryRun, Stretch};

const PLOT: f64 = 860.0;
const ROW: f64 = 20.0;
const TOP: f64 = 76.0;
const LONGEST_LABEL: usize = 48;
const STYLE: &str = "text{font:12px sans-serif;fill:#222}.head{font-weight:bold}.grid{stroke:#ddd}\
    .step{fill:#8fa8c4}.critical{fill:#c8502a}.service{fill:#4c9579}.step,.critical,.service{stroke:#fff;stroke-width:.5}";

impl DryRun {
    /// The Gantt chart as SVG: a row for each step, and one for each service that runs.
    pub fn to_svg(&self) -> String {
        let critical: BTreeSet<_> = self.critical_path.iter().map(|link| link.step).collect();
        let class = |index| if critical.contains(&index) { "critical" } else { "step" };
        let steps = rows(self.steps.iter().enumerate().map(|(index, step)| (&step.stretch, class(index))));
        let services = rows(self.modules.iter().flat_map(|module| &module.runs).map(|run| (run, "service")));
        let longest = steps.keys().chain(services.keys()).map(|name| name.chars().count()).max().unwrap_or(0);
        let left = 36.0 + 7.5 * longest.clamp(8, LONGEST_LABEL) as f64;
        let (width, height) = (left + PLOT + 40.0, TOP + ROW * (steps.len() + services.len() + 3) as f64);
        let x = |time: Duration| left + PLOT * time.as_secs_f64() / self.duration.as_secs_f64().max(1.0);

        let title = markup(&self.title());
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n\
             <title>{title}</title>\n<style>{STYLE}</style>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n\
             <text class=\"head\" x=\"12\" y=\"22\">{title}</text>\n\
             <rect class=\"critical\" x=\"12\" y=\"32\" width=\"12\" height=\"12\"/><text x=\"30\" y=\"42\">on the critical path</text>\n"
        );
        let tick = tick(self.duration);
        for time in (0..).map(|count| tick * count).take_while(|&time| time <= self.duration) {
            let (x, top, label) = (x(time), TOP - 6.0, clock(time));
            svg += &format!(
                "<line class=\"grid\" x1=\"{x:.1}\" x2=\"{x:.1}\" y1=\"{top}\" y2=\"{}\"/>\
                 <text x=\"{x:.1}\" y=\"{}\" text-anchor=\"middle\">{label}</text>\n",
                height - 10.0,
                top - 6.0
            );
        }
        let mut y = TOP;
        for (heading, rows) in [("Steps", steps), ("Services", services)] {
            svg += &format!("<text class=\"head\" x=\"12\" y=\"{}\">{heading}</text>\n", y + 14.0);
            y += ROW;
            for (name, bars) in rows {
                let label: String = name.chars().take(LONGEST_LABEL).collect();
                svg += &format!("<text x=\"24\" y=\"{}\">{}</text>\n", y + 14.0, markup(&label));
                for (bar, class) in bars {
                    let (from, length) = (x(bar.begins), (x(bar.ends) - x(bar.begins)).max(2.0));
                    let tip = markup(&format!(
                        "{name}: from {}, for {}",
                        clock(bar.begins),
                        duration_text(bar.length())
                    ));
                    svg += &format!(
                        "<rect class=\"{class}\" x=\"{from:.1}\" y=\"{}\" width=\"{length:.1}\" height=\"14\"><title>{tip}</title></rect>\n",
                        y + 3.0
                    );
                }
                y += ROW;
            }
        }
        svg + "</svg>\n"
    }

    /// A page with the Gantt chart, and the text below it.
    pub fn to_html(&self) -> String {
        let lines: Vec<_> = self.to_string().lines().map(markup).collect();
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<title>{}</title>\n\
             <style>svg{{max-width:100%;height:auto}}pre{{white-space:pre-wrap}}</style>\n{}<pre>\n{}\n</pre>\n</html>\n",
            markup(&self.title()),
            self.to_svg(),
            lines.join("\n")
        )
    }

    fn title(&self) -> String {
        format!("Dry run of {}: {} after {}", self.recipe, self.outcome, duration_text(self.duration))
    }
}

type Bar<'a> = (&'a Stretch, &'static str);

fn rows<'a>(bars: impl Iterator<Item = Bar<'a>>) -> IndexMap<&'a str, Vec<Bar<'a>>> {
    let mut rows = IndexMap::<_, Vec<_>>::new();
    bars.for_each(|bar| rows.entry(bar.0.name.as_str()).or_default().push(bar));
    rows
}

/// A round time that fits into the whole no more than ten times.
fn tick(whole: Duration) -> Duration {
    let round = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 14_400, 43_200];
    let fits = round.into_iter().find(|seconds| whole.as_secs() <= 10 * seconds);
    Duration::from_secs(fits.unwrap_or(whole.as_secs().div_ceil(864_000) * 86_400))
}
