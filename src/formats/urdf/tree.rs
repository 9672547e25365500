//! Checks that the links make one tree, and orders them.

use std::collections::HashMap;

use super::elements::Description;
use super::report::{Located, Report};
use crate::formats::FileError;
use crate::formats::suggest::hint;

/// A link and how it hangs from the tree. The root has no joint and no parent.
pub struct Branch<'a> {
    pub link: &'a Located<urdf_rs::Link>,
    pub joint: Option<&'a Located<urdf_rs::Joint>>,
    /// An index into the ordered branches.
    pub parent: Option<usize>,
}

/// The links from the root, depth first, with siblings in the order of their joints in the file.
pub fn depth_first<'a>(description: &'a Description, report: &Report) -> Result<Vec<Branch<'a>>, FileError> {
    let Description { links, joints, .. } = description;
    let link_index = index("link", links, |link| &link.name, report)?;
    index("joint", joints, |joint| &joint.name, report)?;

    let mut hangs_from: Vec<Option<(usize, &Located<urdf_rs::Joint>)>> = vec![None; links.len()];
    let mut children = vec![Vec::new(); links.len()];
    for joint in joints {
        let error = |cause: String| report.error(joint.line, format!("joint `{}`: {cause}", joint.item.name));
        let find = |role: &str, name: &str| {
            link_index.get(name).copied().ok_or_else(|| {
                let hint = hint(name, links.iter().map(|link| link.item.name.as_str()));
                error(format!("unknown {role} link `{name}`{hint}"))
            })
        };
        let (parent, child) = (find("parent", &joint.item.parent.link)?, find("child", &joint.item.child.link)?);
        if let Some((_, other)) = hangs_from[child].replace((parent, joint)) {
            let (child, other) = (&joint.item.child.link, &other.item.name);
            return Err(error(format!("link `{child}` is already the child of `{other}`; a tree has no cycles")));
        }
        children[parent].push(child);
    }

    let roots: Vec<_> = (0..links.len()).filter(|&link| hangs_from[link].is_none()).collect();
    if let [first, second, ..] = roots[..] {
        let (first, second) = (&links[first].item.name, &links[second]);
        let cause = format!("two roots, `{first}` and `{}`; join them with a joint", second.item.name);
        return Err(report.error(second.line, cause));
    }

    let mut branches = Vec::with_capacity(links.len());
    let mut reached = vec![false; links.len()];
    let mut stack: Vec<_> = roots.into_iter().map(|root| (root, None)).collect();
    while let Some((link, parent)) = stack.pop() {
        reached[link] = true;
        stack.extend(children[link].iter().rev().map(|&child| (child, Some(branches.len()))));
        branches.push(Branch { link: &links[link], joint: hangs_from[link].map(|(_, joint)| joint), parent });
    }

    // A link that the root does not reach hangs from a cycle, and climbing once for each link ends inside it.
    let stray = reached.iter().position(|reached| !reached).and_then(|link| hangs_from[link]);
    match std::iter::successors(stray, |&(parent, _)| hangs_from[parent]).nth(links.len()) {
        None => Ok(branches),
        Some((_, joint)) => {
            let (name, child) = (&joint.item.name, &joint.item.child.link);
            Err(report.error(joint.line, format!("joint `{name}` closes a cycle: link `{child}` is its own ancestor")))
        }
    }
}

fn index<'a, T>(
    kind: &str,
    elements: &'a [Located<T>],
    name: impl Fn(&T) -> &String,
    report: &Report,
) -> Result<HashMap<&'a str, usize>, FileError> {
    let mut indices = HashMap::new();
    for (index, element) in elements.iter().enumerate() {
        let name = name(&element.item).as_str();
        if let Some(first) = indices.insert(name, index) {
            let place = match (report.source(elements[first].line), report.source(element.line)) {
                (first, second) if first == second => "by an earlier call of this macro or include".into(),
                ((file, line), (other, _)) if file == other => format!("on line {line}"),
                ((file, line), _) => format!("at {file}:{line}"),
            };
            let cause = format!("{kind} `{name}` is already defined {place}; rename one");
            return Err(report.error(element.line, cause));
        }
    }
    Ok(indices)
}
