//! Whether a window can open on this machine, and why not.

use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, OnceLock};

/// Checks that a display answers: Wayland's, or else X11's.
pub fn display_available() -> Result<(), String> {
    #[cfg(all(unix, not(target_os = "macos")))]
    if !wayland_answers() {
        x11::answers(&std::env::var("DISPLAY").unwrap_or_default())?;
        // winit never tries X11 while this is set, and a terminal multiplexer can keep it past the end of its desktop.
        // SAFETY: only C code on another thread could read the environment meanwhile, and no window has started any.
        unsafe { std::env::remove_var("WAYLAND_DISPLAY") };
    }
    Ok(())
}

#[cfg(all(unix, not(target_os = "macos")))]
fn wayland_answers() -> bool {
    let folder = std::path::PathBuf::from(std::env::var_os("XDG_RUNTIME_DIR").unwrap_or_default());
    let socket = std::env::var_os("WAYLAND_DISPLAY").map(|name| folder.join(name));
    socket.is_some_and(|socket| std::os::unix::net::UnixStream::connect(socket).is_ok())
}

#[cfg(all(unix, not(target_os = "macos")))]
mod x11 {
    use std::io;
    use std::net::{TcpStream, ToSocketAddrs};
    use std::os::unix::net::UnixStream;
    use std::time::Duration;

    /// The TCP port of display 0.
    const FIRST_PORT: u16 = 6000;
    const PATIENCE: Duration = Duration::from_secs(2);

    /// Connects to `[HOST]:NUMBER[.SCREEN]` as an X client would.
    pub fn answers(display: &str) -> Result<(), String> {
        if display.is_empty() {
            return Err("DISPLAY is not set".into());
        }
        let (host, number) = parse(display).ok_or_else(|| format!("DISPLAY={display} is not a display's name"))?;
        let connection = if matches!(host, "" | "unix") { local(number) } else { remote(host, number) };
        connection.map_err(|error| format!("no X server answers at DISPLAY={display}: {error}"))
    }

    fn parse(display: &str) -> Option<(&str, u16)> {
        let (host, rest) = display.rsplit_once(':')?;
        Some((host.trim_matches(['[', ']']), rest.split('.').next()?.parse().ok()?))
    }

    fn local(number: u16) -> io::Result<()> {
        let path = format!("/tmp/.X11-unix/X{number}");
        // A sandbox with its own /tmp reaches the server only by its abstract name.
        #[cfg(target_os = "linux")]
        {
            use std::os::linux::net::SocketAddrExt;
            if UnixStream::connect_addr(&std::os::unix::net::SocketAddr::from_abstract_name(&path)?).is_ok() {
                return Ok(());
            }
        }
        UnixStream::connect(path).map(drop)
    }

    fn remote(host: &str, number: u16) -> io::Result<()> {
        let mut addresses = (host, FIRST_PORT.saturating_add(number)).to_socket_addrs()?;
        let answered = addresses.any(|address| TcpStream::connect_timeout(&address, PATIENCE).is_ok());
        if answered { Ok(()) } else { Err(io::ErrorKind::ConnectionRefused.into()) }
    }

    #[cfg(test)]
    mod tests {
        use super::*;

        #[test]
        fn display_names_give_their_host_and_number() {
            assert_eq!(parse(":0"), Some(("", 0)));
            assert_eq!(parse("localhost:10.0"), Some(("localhost", 10)));
            assert_eq!(parse("wayland-0"), None);
        }
    }
}

/// Bevy and winit report a missing driver or library by panicking. This turns that into an error.
pub fn explaining_panics<T>(run: impl FnOnce() -> Result<T, String>) -> Result<T, String> {
    let first = Arc::new(OnceLock::new());
    let (usual, recorded) = (panic::take_hook(), first.clone());
    panic::set_hook(Box::new(move |panic| {
        let place = panic.location().map(ToString::to_string).unwrap_or_default();
        recorded.get_or_init(|| explain(panic.payload_as_str().unwrap_or_default(), &place));
    }));
    let result = panic::catch_unwind(AssertUnwindSafe(run));
    panic::set_hook(usual);
    result.unwrap_or_else(|_| Err(first.get().cloned().unwrap_or_else(|| "the window stopped".into())))
}

/// How the message starts when the machine lacks something that a window needs.
pub const CANNOT_OPEN: &str = "the window cannot open";

fn explain(message: &str, place: &str) -> String {
    const DRIVER: &str = "on Debian or Ubuntu, install libvulkan1 and mesa-vulkan-drivers, which also work with no GPU";
    const LIBRARIES: &str = "on Debian or Ubuntu, install libxkbcommon-x11-0 libx11-xcb1 libxcursor1 libxi6 libxrandr2";
    let mentions = |words: &[&str]| words.iter().any(|word| message.contains(word));
    if mentions(&["Unable to find a GPU", "wgpu surface"]) {
        format!("{CANNOT_OPEN}: no graphics adapter was found\n help: {DRIVER}")
    } else if mentions(&["could not be loaded", "LibraryOpenError"]) {
        let library = message.split([' ', '"', ':', '(']).find(|word| word.contains(".so")).unwrap_or("an X library");
        format!("{CANNOT_OPEN}: {library} is missing\n help: {LIBRARIES}")
    } else if mentions(&["event loop"]) {
        format!(
            "{CANNOT_OPEN}: the display refused the connection\n help: check DISPLAY and XAUTHORITY, or WAYLAND_DISPLAY"
        )
    } else {
        format!("the window stopped at {place}: {message}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missing_library_is_named() {
        let explanation = explain("Library libxkbcommon-x11.so could not be loaded.", "x11.rs:59");
        assert!(explanation.contains("libxkbcommon-x11.so is missing"), "{explanation}");
    }
}
