//! ROS 2's SQLite storage: a table of topics, and one of messages.

use std::collections::HashMap;
use std::path::Path;

use rusqlite::limits::Limit;
use rusqlite::{Connection, OpenFlags};

use super::fields::name;
use super::progress::Progress;
use super::unpack::{Allowance, LARGEST_RECORD};
use super::visit::{Channel, Visitor};

pub const MAGIC: &[u8] = b"SQLite format 3\0";
const MOST_TOPICS: usize = 1 << 16;

/// Opens it so that nothing is written, in it or beside it.
fn open(path: &Path) -> rusqlite::Result<Connection> {
    let byte = |byte: &u8| {
        if byte.is_ascii_alphanumeric() || b"/._-".contains(byte) {
            char::from(*byte).to_string()
        } else {
            format!("%{byte:02X}")
        }
    };
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let address: String = absolute.as_os_str().as_encoded_bytes().iter().map(byte).collect();
    // A recorder that was killed leaves its last messages in a log, which only the usual way of opening reads.
    let mut log = path.as_os_str().to_owned();
    log.push("-wal");
    let options = if std::fs::metadata(log).is_ok_and(|log| log.len() > 0) { "" } else { "?immutable=1" };
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    let connection = Connection::open_with_flags(format!("file:{address}{options}"), flags)?;
    connection.set_limit(Limit::SQLITE_LIMIT_LENGTH, LARGEST_RECORD as i32)?;
    Ok(connection)
}

/// The channels that are wanted, by their numbers. None if the database is not a bag.
fn channels(connection: &Connection, visitor: &mut impl Visitor) -> rusqlite::Result<Option<HashMap<i64, Channel>>> {
    // A view in place of either could compute without end.
    let tables = "SELECT count(*) FROM sqlite_master WHERE type = 'table' AND name IN ('topics', 'messages')";
    if connection.query_row(tables, [], |row| row.get::<_, i64>(0))? != 2 {
        return Ok(None);
    }
    let mut statement =
        connection.prepare(&format!("SELECT id, name, type, serialization_format FROM topics LIMIT {MOST_TOPICS}"))?;
    let (mut rows, mut channels) = (statement.query([])?, HashMap::new());
    while let Some(row) = rows.next()? {
        let text = |column: usize| name(row.get_ref(column).ok()?.as_bytes().ok()?);
        let channel = (|| Some(Channel { topic: text(1)?, schema: text(2)?, encoding: text(3)? }))();
        channels.extend(row.get(0).ok().zip(channel.filter(|channel| visitor.wants(channel))));
    }
    Ok(Some(channels))
}

/// Returns what was wrong with the file, where the rest of it could still be read.
pub fn read(path: &Path, mut allowance: Allowance, visitor: &mut impl Visitor) -> Result<Vec<String>, String> {
    let damaged = |cause: rusqlite::Error| format!("is an SQLite file that is damaged or cut short: {cause}");
    let connection = open(path).map_err(damaged)?;
    let channels = channels(&connection, visitor).map_err(damaged)?;
    let channels = channels.ok_or("is an SQLite database, but not a ROS 2 bag: it has no `topics` and `messages`")?;
    let last = connection.query_row("SELECT max(rowid) FROM messages", [], |row| row.get(0)).unwrap_or(0_i64);
    let wanted = channels.keys().map(i64::to_string).collect::<Vec<_>>().join(",");
    // So the other topics' messages are never loaded.
    let query = format!("SELECT rowid, topic_id, timestamp, data FROM messages WHERE topic_id IN ({wanted})");
    let mut statement = connection.prepare(&query).map_err(damaged)?;
    let (mut rows, mut progress) = (statement.query([]).map_err(damaged)?, Progress::new(last.unsigned_abs()));
    loop {
        let row = match rows.next() {
            Ok(Some(row)) => row,
            Ok(None) => return Ok(Vec::new()),
            Err(cause) => return Ok(vec![format!("it is damaged, and is read only as far as that: {cause}")]),
        };
        let number = |column: usize| row.get::<_, i64>(column).unwrap_or_default();
        progress.reach(number(0).unsigned_abs());
        let message = row.get_ref(3).ok().and_then(|data| data.as_bytes().ok()).unwrap_or_default();
        if let Some(channel) = channels.get(&number(1)) {
            visitor.take(channel, number(2) as f64 / 1e9, &allowance.message(message)?)?;
        }
    }
}
