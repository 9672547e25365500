//! Which cameras are in the loop. One that is lost leaves at once, and has to earn its way back.

use super::camera::Camera;
use super::fusion::Information;
use super::settings::{Rejoin, Settings};

/// The sum of the messages of the cameras that are in the loop.
pub fn fuse(cameras: &[Camera], joints: usize) -> Information {
    Information::fuse(cameras.iter().filter(|camera| camera.is_trusted).map(|camera| camera.message), joints)
}

/// Takes back the cameras that pass the rule, or all that see anything if the rest cannot steer without them.
pub fn readmit(cameras: &mut [Camera], joints: usize, settings: &Settings) {
    let is_waiting = |camera: &Camera| !camera.is_trusted && camera.usable_points() > 0;
    if !cameras.iter().any(is_waiting) {
        return;
    }
    let established = fuse(cameras, joints).solve();
    for camera in cameras.iter_mut().filter(|camera| is_waiting(camera)) {
        camera.is_trusted = established.is_none_or(|established| match settings.rejoin {
            // Eq. 61 prints a ratio of norms, and its text compares directions.
            Rejoin::Agreement => Information::fuse([camera.message], joints)
                .solve()
                .is_some_and(|own| own.dot(&established) > settings.agreement * own.norm() * established.norm()),
            // Section 5.4.2.
            Rejoin::Window => camera.streak >= settings.window,
            Rejoin::AtOnce => true,
        });
    }
}
