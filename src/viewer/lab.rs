//! A lab in the window: the target to reach, and the checks, which run again at each save.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::Receiver;

use egui::{ColorImage, Context, TextureHandle, TextureOptions};

use super::worker::Worker;
use crate::error::Result;
use crate::import::files::Files;
use crate::lab::{Report, Work};
use crate::measure::image_error::Picture;

pub struct Lab {
    work: Arc<Work>,
    target: Arc<ColorImage>,
    texture: Option<TextureHandle>,
    /// Of the last check that has finished.
    pub report: Option<Result<Report>>,
    checking: Option<Receiver<Result<Report>>>,
    /// A file has been saved since the last check began.
    is_due: bool,
}

impl Lab {
    pub fn open(folder: &Path) -> Result<Self> {
        let work = Work::open(folder)?;
        let path = work.target_path();
        let image = crate::import::image::decode(&Files::default().read(&path, None)?);
        let target =
            image.and_then(|image| Picture::from_image(&image)).map_err(|error| error.in_file(path))?;
        let target = ColorImage::from_rgb([target.width as usize, target.height as usize], &target.bytes());
        Ok(Self {
            work: work.into(),
            target: target.into(),
            texture: None,
            report: None,
            checking: None,
            is_due: true,
        })
    }

    pub fn scene_path(&self) -> PathBuf {
        self.work.scene_path()
    }

    /// They count even if the scene does not read them.
    pub fn answer_paths(&self) -> Vec<PathBuf> {
        self.work.answer_paths()
    }

    /// The target's width over its height.
    pub fn aspect(&self) -> f32 {
        self.target.width() as f32 / self.target.height() as f32
    }

    pub fn target(&mut self, context: &Context) -> &TextureHandle {
        self.texture.get_or_insert_with(|| {
            context.load_texture("target", self.target.clone(), TextureOptions::LINEAR)
        })
    }

    pub fn note_save(&mut self) {
        self.is_due = true;
    }

    pub fn is_checking(&self) -> bool {
        self.is_due || self.checking.is_some()
    }

    /// Takes in a finished check, and starts the next if one is due.
    pub fn poll(&mut self, worker: &Worker) {
        if let Some(report) = self.checking.as_ref().and_then(|checking| checking.try_recv().ok()) {
            (self.report, self.checking) = (Some(report), None);
        }
        if self.checking.is_none() && std::mem::take(&mut self.is_due) {
            let work = self.work.clone();
            self.checking = Some(worker.run(move |renderer| work.check(renderer)));
        }
    }
}
