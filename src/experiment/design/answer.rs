//! A budget or an optimum, in words and tables for people. Backticks mark names.

use serde::{Deserialize, Serialize};

use super::Topic;
use super::budget::{Budget, Share, Source, Whole};
use super::gain::Level;
use super::optimum::{Optimum, Verdict};
use crate::experiment::plan::typed;
use crate::experiment::table::Table;

/// What the sources do together is worth a sentence once its share is surely beyond this.
const NOTABLE: f64 = 0.05;

/// What `--json` prints, and what a folder keeps as `answer.json`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "command", rename_all = "snake_case")]
pub enum Answer {
    Budget(Budget),
    Optimise(Optimum),
}

impl Answer {
    pub fn topic(&self) -> &Topic {
        match self {
            Self::Budget(budget) => &budget.topic,
            Self::Optimise(optimum) => &optimum.topic,
        }
    }

    pub fn title(&self) -> String {
        let topic = self.topic();
        match self {
            Self::Budget(_) => format!("What limits the {}", topic.quantity()),
            Self::Optimise(_) if topic.maximise => format!("The highest {}", topic.quantity()),
            Self::Optimise(_) => format!("The lowest {}", topic.quantity()),
        }
    }

    /// What was run.
    pub fn method(&self) -> String {
        let (setting, seed) = (self.topic().setting(), self.topic().seed);
        match self {
            Self::Budget(budget) => format!("{setting}: {} trials of each version, seed {seed}", budget.trials),
            Self::Optimise(optimum) => format!(
                "{setting}: a search of {} trials, judged on {} fresh ones of seed {seed}",
                optimum.search_trials, optimum.fresh_trials
            ),
        }
    }

    /// The answer, in a few sentences.
    pub fn summary(&self) -> Vec<String> {
        match self {
            Self::Budget(budget) => budget.summary(),
            Self::Optimise(optimum) => optimum.summary(),
        }
    }

    pub fn tables(&self) -> Vec<Table> {
        match self {
            Self::Budget(budget) => vec![budget.table()],
            Self::Optimise(optimum) => optimum.tables().into(),
        }
    }

    pub fn notes(&self) -> &[String] {
        match self {
            Self::Budget(budget) => &budget.notes,
            Self::Optimise(optimum) => &optimum.notes,
        }
    }
}

pub fn percent(share: f64) -> String {
    // Adding zero makes -0 plain.
    format!("{:.0} %", (100.0 * share).round() + 0.0)
}

impl Share {
    fn cells(&self) -> [String; 2] {
        let ends = self.share_ci95.map(|ends| ends.map(percent).join(" to ").replacen(" %", "", 1));
        [self.share.map(percent), ends].map(|cell| cell.unwrap_or("-".into()))
    }
}

impl Budget {
    /// What the shares are of, in words.
    pub fn whole(&self) -> &'static str {
        match self.shares_of {
            Whole::MeanSquare => "the mean square",
            Whole::Mean => "the mean",
            Whole::Shortfall if self.topic.column.is_rate => "the failures",
            Whole::Shortfall => "the shortfall from the best trial",
        }
    }

    pub fn effective(&self) -> impl Iterator<Item = &Source> {
        self.sources.iter().filter(|source| source.has_effect)
    }

    pub fn summary(&self) -> Vec<String> {
        let Self { topic, baseline, left, trials, .. } = self;
        let mut said = vec![match baseline.mean {
            Some(_) => format!(
                "The {} is {} ({}).",
                topic.quantity(),
                topic.shown(baseline.mean),
                topic.interval(baseline.ci95)
            ),
            None => format!("The {} has no value in any trial.", topic.quantity()),
        }];
        if let Some(first) = self.effective().next().filter(|first| first.gain.gain > Some(0.0)) {
            let (path, without) = (&first.path, topic.shown(first.without.mean));
            let share = first
                .share
                .share
                .map_or(String::new(), |share| format!(", with a share of {} in {}", percent(share), self.whole()));
            let doubt = if first.significant { "" } else { " That may be chance: more trials would tell." };
            said.push(format!("`{path}` limits it most{share}. Without that it would be {without}.{doubt}"));
        } else if self.sources.is_empty() {
            said.push("The scenario has no source of error.".into());
        } else if baseline.mean.is_some() {
            said.push("Removing any one source of error does not make it better.".into());
        }
        let (together, clear) = (self.together.share, |[low, high]: [f64; 2]| low > NOTABLE || high < -NOTABLE);
        said.extend(together.share.filter(|_| together.share_ci95.is_some_and(clear)).map(|share| match share < 0.0 {
            true => format!(
                "Some of it takes several sources at once and counts for each, so the shares add up to {}.",
                percent(1.0 - share)
            ),
            false => format!("A share of {} goes only if several sources are removed together.", percent(share)),
        }));
        if !self.sources.is_empty() && left.level.mean.is_some() {
            said.push(format!("With no source of error at all it would be {}.", topic.shown(left.level.mean)));
        }
        if baseline.failed > 0 && !topic.column.is_rate {
            let cure = self.sources.iter().filter(|source| source.without.failed < baseline.failed);
            let cure = cure.min_by_key(|source| source.without.failed);
            let cure =
                cure.map_or(String::new(), |cure| format!(" Without `{}`, {} do.", cure.path, cure.without.failed));
            said.push(format!("{} of {trials} trials fail, and the gains leave those out.{cure}", baseline.failed));
        }
        said
    }

    pub fn table(&self) -> Table {
        let Self { topic, together, left, .. } = self;
        let level = |level: &Level| topic.shown(level.mean) + &level.failures();
        let line = |cells: [String; 5], share: &Share| cells.into_iter().chain(share.cells()).collect::<Vec<_>>();
        let source = |Source { path, value, without, gain, share, significant, .. }: &Source| {
            let marked = topic.shown(gain.gain) + if *significant { " *" } else { "" };
            line([path.clone(), typed(value), level(without), marked, topic.interval(gain.ci95)], share)
        };
        let blank = String::new;
        // Independent errors add in squares, so their gains do not add up even though their shares do.
        let joint = [topic.shown(together.gain), topic.interval(together.ci95)];
        let [joint, its_interval] = if self.shares_of == Whole::MeanSquare { Default::default() } else { joint };
        let ends = [
            line(["sources together".into(), blank(), blank(), joint, its_interval], &together.share),
            line(["left without any".into(), blank(), level(&left.level), blank(), blank()], &left.share),
        ];
        let idle: Vec<_> = self
            .sources
            .iter()
            .filter(|source| !source.has_effect)
            .map(|source| format!("`{}`", source.path))
            .collect();
        let idle = if idle.is_empty() {
            String::new()
        } else {
            format!(" These did not change it in any trial: {}.", idle.join(", "))
        };
        Table::new(
            "budget",
            format!(
                "What removing each source would gain, and its share of {}. A star marks a gain that is more than chance.{idle}",
                self.whole()
            ),
            ["source", "value", "without it", "gain", "95 % interval", "share", "95 % interval"],
            self.effective().map(source).chain(ends),
        )
    }
}

impl Optimum {
    fn summary(&self) -> Vec<String> {
        let Self { topic, start, best, gain, .. } = self;
        if best.mean.is_none() {
            return vec![format!(
                "The search found nothing: the winner's {} has no value in any fresh trial.",
                topic.column.words()
            )];
        }
        let [from, to] = [start, best]
            .map(|level| level.mean.map_or("none".into(), |mean| topic.shown(Some(mean))) + &level.failures());
        let verdict = match self.verdict {
            Verdict::Better => "better than",
            Verdict::WithinNoise => "not shown to be better than",
            Verdict::Worse => "worse than",
        };
        let mut said = vec![format!(
            "On fresh trials the winner is {verdict} the start: its {} is {to}, against {from}.",
            topic.column.words()
        )];
        said.extend(
            gain.gain.map(|_| format!("The gain is {} ({}).", topic.shown(gain.gain), topic.interval(gain.ci95))),
        );
        let missed = self.requirements.iter().filter(|judged| !judged.met);
        said.extend(missed.map(|judged| format!("It does not keep the {}.", judged.requirement.describe())));
        let at_ends = self.keys.iter().filter(|key| [key.low, key.high].contains(&key.best));
        let at_ends: Vec<_> = at_ends.map(|key| format!("`{}`", key.path)).collect();
        if !at_ends.is_empty() && self.verdict == Verdict::Better {
            said.push(format!("At an end of its range, where a wider one may do better: {}.", at_ends.join(", ")));
        }
        said
    }

    fn tables(&self) -> [Table; 2] {
        let keys = self.keys.iter().map(|key| {
            let start = key.start.map_or("-".into(), |start| start.to_string());
            vec![
                key.path.clone(),
                key.label.heading(),
                format!("{} to {}", key.low, key.high),
                start,
                key.best.to_string(),
            ]
        });
        let line = |name: String, topic: &Topic, levels: [&Level; 2], verdict: &str| {
            let cells = levels.map(|level| [topic.shown(level.mean) + &level.failures(), topic.interval(level.ci95)]);
            [&[name.replace('`', "")], cells.as_flattened(), &[verdict.into()]].concat()
        };
        let verdict = match self.verdict {
            Verdict::Better => "better",
            Verdict::WithinNoise => "within noise",
            Verdict::Worse => "worse",
        };
        let limits = self.requirements.iter().map(|judged| {
            let topic = Topic { column: judged.requirement.column.clone(), ..self.topic.clone() };
            line(
                judged.requirement.describe(),
                &topic,
                [&judged.start, &judged.best],
                if judged.met { "kept" } else { "not kept" },
            )
        });
        let own = line(self.topic.quantity(), &self.topic, [&self.start, &self.best], verdict);
        [
            Table::new("keys", "The keys that were varied.", ["path", "meaning", "range", "start", "winner"], keys),
            Table::new(
                "judged",
                format!("The means of {} trials that the search never met, the same for both.", self.fresh_trials),
                ["metric", "start", "95 % interval", "winner", "95 % interval", "verdict"],
                std::iter::once(own).chain(limits),
            ),
        ]
    }
}
