//! A question that other threads work on, and as much of its answer as has come in.

use std::sync::mpsc::{self, Receiver, TryRecvError};

use crate::experiment::design::Listener;
use crate::experiment::folder::FolderError;
use crate::scenario::Origin;

enum News<T> {
    Progress([u64; 2]),
    Part(T),
    Failed(String),
}

pub struct Job<T> {
    pub parts: Vec<T>,
    /// How many trials are done, and of how many.
    pub progress: [u64; 2],
    pub failure: Option<String>,
    /// Dropping it stops the threads.
    news: Option<Receiver<News<T>>>,
}

impl<T: Send + 'static> Job<T> {
    /// `work` is handed a listener, and a function to give each part of the answer to.
    pub fn start(work: impl FnOnce(Listener, &dyn Fn(T)) -> Result<(), FolderError> + Send + 'static) -> Self {
        let (sender, receiver) = mpsc::channel();
        std::thread::spawn(move || {
            let cancelled = |_| Origin::default().error("it was cancelled");
            let mut progress = |done, total| sender.send(News::Progress([done, total])).map_err(cancelled);
            let listener = Listener { warn: &|_| Ok(()), progress: &mut progress };
            let failure = work(listener, &|part| _ = sender.send(News::Part(part))).err()?;
            sender.send(News::Failed(failure.to_string())).ok()
        });
        Self { parts: Vec::new(), progress: [0, 1], failure: None, news: Some(receiver) }
    }

    pub fn is_running(&self) -> bool {
        self.news.is_some()
    }

    pub fn cancel(&mut self) {
        self.news = None;
    }

    /// Takes in what has come, or with `to_the_end` waits for all of it.
    pub(super) fn collect(&mut self, to_the_end: bool) {
        while let Some(news) = &self.news {
            match if to_the_end { news.recv().map_err(TryRecvError::from) } else { news.try_recv() } {
                Ok(News::Progress(progress)) => self.progress = progress,
                Ok(News::Part(part)) => self.parts.push(part),
                Ok(News::Failed(failure)) => self.failure = Some(failure),
                Err(TryRecvError::Empty) => break,
                Err(TryRecvError::Disconnected) => self.cancel(),
            }
        }
    }
}
