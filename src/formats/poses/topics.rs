//! One stream out of a ROS 2 recording: a topic, or a chain of tf frames.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;

use super::messages::{self, Form};
use super::report::Report;
use super::row::{Row, check_count, checked_pose};
use super::{Track, mcap, stamps};
use crate::geometry::Pose;

/// Topics and tf frames together.
const MOST_STREAMS: usize = 10_000;
/// How far up the tf tree a frame's ancestors are followed. Each costs one interpolation for every pose.
const MOST_ANCESTORS: usize = 200;
/// How many streams or frames a message lists.
const MOST_LISTED: usize = 50;

/// The messages of one topic, or of one link of the tf tree.
#[derive(Default)]
struct Stream {
    rows: Vec<Row>,
    report: Report,
    /// A link's parent frame.
    parent: String,
    is_static: bool,
}

#[derive(Default)]
struct Bag {
    topics: BTreeMap<String, Stream>,
    /// By child frame.
    links: BTreeMap<String, Stream>,
    malformed_tf: usize,
    poses: usize,
}

impl Bag {
    fn add(&mut self, channel: &mcap::Channel, logged: f64, message: &[u8]) -> Result<(), String> {
        let Some(form) = Form::of(&channel.schema).filter(|_| channel.encoding == "cdr") else { return Ok(()) };
        let poses = messages::decode(form, message);
        match (&poses, form) {
            (None, Form::Tf) => self.malformed_tf += 1,
            (None, _) => self.topics.entry(channel.topic.clone()).or_default().report.skip("a malformed message", None),
            _ => {}
        }
        for stamped in poses.into_iter().flatten() {
            self.poses += 1;
            self.check_size()?;
            let stream = if form == Form::Tf {
                let link = self.links.entry(stamped.child.into()).or_insert_with(|| Stream {
                    parent: stamped.parent.into(),
                    is_static: channel.topic.ends_with("_static"),
                    ..Stream::default()
                });
                if link.parent != stamped.parent {
                    link.report.skip("a second parent for a tf frame", None);
                    continue;
                }
                link
            } else {
                self.topics.entry(channel.topic.clone()).or_default()
            };
            // A simulation's clock starts at zero, so only a stream that stays there has no stamps.
            if stamped.stamp == 0.0 && stream.rows.len() == 1 && stream.rows[0].time == 0.0 {
                stream.rows[0].time = logged;
            }
            let time = if stamped.stamp == 0.0 && !stream.rows.is_empty() { logged } else { stamped.stamp };
            match checked_pose(stamped.position, stamped.rotation) {
                Ok(pose) => stream.rows.push(Row { time, pose, line: None }),
                Err(reason) => stream.report.skip(reason, None),
            }
        }
        self.check_size()
    }

    fn check_size(&self) -> Result<(), String> {
        if self.topics.len() + self.links.len() > MOST_STREAMS {
            return Err(format!("holds more than {MOST_STREAMS} pose topics and tf frames"));
        }
        check_count(self.poses)
    }

    /// What `--topic` can name, with the number of poses: topics, then moving links, each the busiest first.
    fn choices(&self) -> Vec<(String, usize)> {
        let topics = self.topics.iter().map(|(name, stream)| (name.clone(), stream.rows.len()));
        let moving = self.links.iter().filter(|(_, link)| !link.is_static);
        let links = moving.map(|(child, link)| (format!("{}:{child}", link.parent), link.rows.len()));
        let mut choices: Vec<_> = topics.chain(links).collect();
        choices.sort_by_key(|(name, count)| (name.contains(':'), std::cmp::Reverse(*count)));
        choices
    }

    /// The frame and its ancestors.
    fn lineage<'a>(&'a self, frame: &'a str) -> Result<Vec<&'a str>, String> {
        if !self.links.contains_key(frame) && self.links.values().all(|link| link.parent != frame) {
            let frames = self.links.iter().flat_map(|(child, link)| [child.as_str(), &link.parent]);
            let frames = list(BTreeSet::from_iter(frames).into_iter().map(String::from));
            return Err(format!("has no tf frame `{frame}`; its frames are [{frames}]"));
        }
        let parent = |frame: &&'a str| self.links.get(*frame).map(|link| link.parent.as_str());
        Ok(std::iter::successors(Some(frame), parent).take(MOST_ANCESTORS + 1).collect())
    }

    /// `parent_from_child` at the stamps of the busiest link between them, with the other links interpolated.
    fn chain(&self, parent: &str, child: &str, report: &mut Report) -> Result<Vec<Row>, String> {
        let (mut up, mut down) = (self.lineage(parent)?, self.lineage(child)?);
        let apart = || format!("tf does not join `{parent}` to `{child}` within {MOST_ANCESTORS} links of each");
        let common = *up.iter().find(|frame| down.contains(frame)).ok_or_else(apart)?;
        for frames in [&mut up, &mut down] {
            frames.truncate(frames.iter().position(|frame| *frame == common).unwrap_or_default());
        }
        let mut steps: Vec<(Track, bool, bool)> = Vec::new();
        for (frame, inverted) in
            up.iter().map(|frame| (frame, true)).chain(down.iter().rev().map(|frame| (frame, false)))
        {
            let link = &self.links[*frame];
            let mut own = link.report.clone();
            let rows = link.rows[if link.is_static { link.rows.len().saturating_sub(1) } else { 0 }..].to_vec();
            let track = stamps::in_order(rows, &mut own).map_err(|cause| format!("tf frame `{frame}`: {cause}"))?;
            report.notes.extend(own.warnings().map(|warning| format!("tf frame `{frame}`: {warning}")));
            steps.push((track, link.is_static, inverted));
        }
        let busiest = steps.iter().filter(|step| !step.1).map(|step| &step.0).max_by_key(|track| track.times.len());
        let mut rows = Vec::new();
        for &time in &busiest.ok_or(format!("nothing moves between `{parent}` and `{child}`"))?.times {
            let pose = steps.iter().try_fold(Pose::identity(), |pose, (track, is_static, inverted)| {
                let step = if *is_static { track.poses[0] } else { track.at(time)? };
                Some(pose * if *inverted { step.inverse() } else { step })
            });
            match pose {
                Some(pose) => rows.push(Row { time, pose, line: None }),
                None => report.skip("a link of the tf chain missing", None),
            }
        }
        Ok(rows)
    }
}

fn list(mut names: impl Iterator<Item = String>) -> String {
    let first = names.by_ref().take(MOST_LISTED).collect::<Vec<_>>().join(", ");
    match names.count() {
        0 => first,
        more => format!("{first} and {more} more"),
    }
}

pub(super) fn read(file: File, asked: Option<&str>, report: &mut Report) -> Result<Vec<Row>, String> {
    let mut bag = Bag::default();
    report.notes = mcap::read(file, |channel, logged, message| bag.add(channel, logged, message))?;
    if bag.malformed_tf > 0 {
        report.notes.push(format!("skipped {} malformed tf messages", bag.malformed_tf));
    }
    let choices = bag.choices();
    let Some((busiest, _)) = choices.first() else {
        return Err(report.explained("has no ROS 2 pose, odometry or moving tf messages"));
    };
    let listed = list(choices.iter().map(|(name, count)| format!("{name} ({count})")));
    let help = format!("--topic picks one of {listed}, or any two tf frames as PARENT:CHILD");
    report.choice = (asked.is_none() && choices.len() > 1)
        .then(|| format!("it holds several streams, of which {busiest} is the default; {help}"));
    let name = asked.unwrap_or(busiest);
    report.format = format!("MCAP, {name}");
    if let Some((parent, child)) = name.split_once(':') {
        return bag.chain(parent.trim_start_matches('/'), child.trim_start_matches('/'), report);
    }
    let found = bag.topics.into_iter().find(|(topic, _)| topic.trim_start_matches('/') == name.trim_start_matches('/'));
    let (_, stream) = found.ok_or(format!("`{name}` is not a topic of single poses; {help}"))?;
    report.skipped = stream.report.skipped;
    Ok(stream.rows)
}
