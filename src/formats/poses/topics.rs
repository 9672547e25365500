//! One stream out of a recording: a topic, or a chain of tf frames.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::report::{Report, list};
use super::row::{Row, check_count, checked_pose};
use super::{Track, stamps};
use crate::formats::FileError;
use crate::formats::bags::{self, Channel, Visitor, messages};
use crate::geometry::Pose;

/// Topics and tf frames together.
const MOST_STREAMS: usize = 10_000;
/// How far up the tf tree a frame's ancestors are followed. Each costs one interpolation for every pose.
const MOST_ANCESTORS: usize = 200;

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
    /// By topic, and then by the tag or the frames that a message is of.
    topics: BTreeMap<(String, String), Stream>,
    /// By topic, the messages that could not be decoded.
    malformed: BTreeMap<String, Report>,
    /// The topics of tags' detections that have no pose in them, or one that is not known.
    poseless: BTreeSet<String>,
    /// By child frame.
    links: BTreeMap<String, Stream>,
    malformed_tf: Report,
    poses: usize,
}

impl Visitor for Bag {
    fn wants(&mut self, channel: &Channel) -> bool {
        let is_known =
            messages::layout(&channel.schema).is_some() && ["cdr", "ros1"].contains(&channel.encoding.as_str());
        if !is_known && channel.schema.contains("AprilTag") && self.poseless.len() < MOST_STREAMS {
            self.poseless.insert(format!("{} ({})", channel.topic, channel.schema));
        }
        is_known
    }

    fn take(&mut self, channel: &Channel, logged: f64, message: &[u8]) -> Result<(), String> {
        let Some(layout) = messages::layout(&channel.schema) else { return Ok(()) };
        let (poses, is_tf) = (messages::decode(layout, &channel.encoding, message), messages::is_tf(layout));
        match poses {
            Err(reason) if is_tf => self.malformed_tf.skip(reason, None),
            Err(reason) => self.malformed.entry(channel.topic.clone()).or_default().skip(reason, None),
            Ok(_) => {}
        }
        for stamped in poses.into_iter().flatten() {
            self.poses += 1;
            self.check_size()?;
            let stream = if is_tf {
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
                let frames = || [stamped.parent, stamped.child].join(":").trim_end_matches(':').to_owned();
                let body = if stamped.id.is_empty() { frames() } else { stamped.id.clone() };
                self.topics.entry((channel.topic.clone(), body)).or_default()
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
}

impl Bag {
    fn check_size(&self) -> Result<(), String> {
        if self.topics.len() + self.malformed.len() + self.links.len() > MOST_STREAMS {
            return Err(format!("holds more than {MOST_STREAMS} pose topics and tf frames"));
        }
        check_count(self.poses)
    }

    /// What `--topic` can name, with the number of poses: topics, then moving links, each the busiest first.
    fn choices(&self) -> Vec<(String, usize)> {
        let topics = self.topics.iter().map(|((topic, body), stream)| {
            let is_alone = self.of_topic(topic).nth(1).is_none();
            (if is_alone { topic.clone() } else { format!("{topic}#{body}") }, stream.rows.len())
        });
        let moving = self.links.iter().filter(|(_, link)| !link.is_static);
        let links = moving.map(|(child, link)| (format!("{}:{child}", link.parent), link.rows.len()));
        let busiest_first = |mut choices: Vec<(String, usize)>| {
            choices.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
            choices
        };
        [busiest_first(topics.collect()), busiest_first(links.collect())].concat()
    }

    /// A topic's streams, each with its tag or its frames.
    fn of_topic<'a>(&'a self, topic: &'a str) -> impl Iterator<Item = (&'a str, &'a Stream)> {
        let own =
            self.topics.range((topic.to_owned(), String::new())..).take_while(move |((other, _), _)| other == topic);
        own.map(|((_, body), stream)| (body.as_str(), stream))
    }

    fn has_frame(&self, frame: &str) -> bool {
        self.links.contains_key(frame) || self.links.values().any(|link| link.parent == frame)
    }

    /// The two frames in `PARENT:CHILD`, either of which may have colons of its own.
    fn frames<'a>(&self, name: &'a str) -> Result<Option<[&'a str; 2]>, String> {
        let splits = name
            .match_indices(if name.contains(":/") { ":/" } else { ":" })
            .collect::<Vec<_>>()
            .into_iter()
            .map(|(at, _)| [&name[..at], &name[at + 1..]].map(|frame| frame.trim_start_matches('/')));
        let known = |frames: &[&str; 2]| frames.iter().filter(|frame| self.has_frame(frame)).count();
        if splits.clone().filter(|frames| known(frames) == 2).count() > 1 {
            return Err(format!(
                "`{name}` can be split into two frames in several ways; put a `/` before the second, as in `a:b:/c`"
            ));
        }
        Ok(splits.rev().max_by_key(known))
    }

    /// The frame and its ancestors.
    fn lineage<'a>(&'a self, frame: &'a str) -> Result<Vec<&'a str>, String> {
        if !self.has_frame(frame) {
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

/// `parts` are the files of the recording at `path`.
pub(super) fn read(
    path: &Path,
    parts: &[PathBuf],
    asked: Option<&str>,
    report: &mut Report,
) -> Result<Vec<Row>, FileError> {
    let mut bag = Bag::default();
    for part in parts {
        let (container, faults) = bags::read(part, &mut bag)?;
        let name = part.file_name().filter(|_| part != path).map(|name| format!("{}: ", name.display()));
        report.notes.extend(faults.into_iter().map(|fault| name.clone().unwrap_or_default() + &fault));
        report.format = container.into();
    }
    let mut rows = pick(&bag, asked, report).map_err(|cause| FileError::new(path.display(), None, cause))?;
    if parts.len() > 1 {
        rows.sort_by(|a, b| a.time.total_cmp(&b.time));
    }
    Ok(rows)
}

fn pick(bag: &Bag, asked: Option<&str>, report: &mut Report) -> Result<Vec<Row>, String> {
    report.notes.extend(bag.malformed_tf.warnings().map(|warning| format!("tf: {warning}")));
    let choices = bag.choices();
    let poseless = match bag.poseless.is_empty() {
        true => String::new(),
        false => format!("; no pose is read from {}, so use its tags' tf frames", list(bag.poseless.iter().cloned())),
    };
    let Some((busiest, _)) = choices.first() else {
        let malformed = bag
            .malformed
            .iter()
            .flat_map(|(topic, own)| own.warnings().map(move |warning| format!("{topic}: {warning}")));
        report.notes.extend(malformed.take(10));
        return Err(report.explained(&format!("has no ROS pose, odometry, tag or moving tf messages{poseless}")));
    };
    let listed = list(choices.iter().map(|(name, count)| format!("{name} ({count})")));
    let help = format!("--topic picks one of {listed}, or any two tf frames as PARENT:CHILD");
    let name = asked.unwrap_or(busiest);
    report.format = format!("{}, {name}", report.format);
    let (topic, body) = name.split_once('#').map_or((name, None), |(topic, body)| (topic, Some(body)));
    let topic =
        bag.topics.keys().map(|(own, _)| own).find(|own| own.trim_start_matches('/') == topic.trim_start_matches('/'));
    let streams: Vec<_> = topic
        .iter()
        .flat_map(|topic| bag.of_topic(topic))
        .filter(|(own, _)| body.is_none_or(|body| body == *own))
        .collect();
    let chosen = streams.iter().rev().max_by_key(|(_, stream)| stream.rows.len());
    let default = chosen.filter(|_| streams.len() > 1).map(|(body, _)| format!("{name}#{body}"));
    let default = default.or((asked.is_none() && choices.len() > 1).then(|| busiest.clone()));
    report.choice =
        default.map(|default| format!("it holds several streams, of which {default} is the default; {help}"));
    if let Some(((_, stream), topic)) = chosen.zip(topic) {
        report.skipped =
            bag.malformed.get(topic).into_iter().chain([&stream.report]).flat_map(|own| own.skipped.clone()).collect();
        return Ok(stream.rows.clone());
    }
    let [parent, child] = bag.frames(name)?.ok_or(format!("`{name}` is not a topic of poses; {help}{poseless}"))?;
    bag.chain(parent, child, report)
}
