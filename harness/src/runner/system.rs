//! What the operating system knows of memory and processes. Where it does not say, the answer is `None`.

use std::process::{Child, Command};

/// The value after `name` and a colon in one of the kernel's status files.
fn field(file: &str, name: &str) -> Option<String> {
    let text = std::fs::read_to_string(file).ok()?;
    let (_, value) = text.lines().filter_map(|line| line.split_once(':')).find(|(key, _)| key.trim() == name)?;
    Some(value.trim().to_owned())
}

fn bytes(file: &str, name: &str) -> Option<u64> {
    Some(field(file, name)?.strip_suffix(" kB")?.parse::<u64>().ok()? << 10)
}

pub(super) fn processor() -> Option<String> {
    field("/proc/cpuinfo", "model name")
}

pub(super) fn total_memory() -> Option<u64> {
    bytes("/proc/meminfo", "MemTotal")
}

/// The machine's memory, or the least limit of the control groups that hold this process.
pub(super) fn usable_memory() -> Option<u64> {
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let group = groups.lines().find_map(|line| line.strip_prefix("0::/")).unwrap_or_default();
    let limits = std::path::Path::new(group).ancestors().filter_map(|group| {
        std::fs::read_to_string(format!("/sys/fs/cgroup/{}/memory.max", group.display())).ok()?.trim().parse().ok()
    });
    limits.chain(total_memory()).min()
}

/// The memory that a process holds and that no file backs.
pub(super) fn memory_of(process: u32) -> Option<u64> {
    bytes(&format!("/proc/{process}/status"), "RssAnon")
}

/// The most resident memory this process has had since [`reset_peak_memory`].
pub(super) fn peak_memory() -> Option<u64> {
    bytes("/proc/self/status", "VmHWM")
}

/// Starts a new peak. If the system refuses, the peak stays that of the whole process.
pub(super) fn reset_peak_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    #[allow(unsafe_code)]
    // SAFETY: `malloc_trim` takes no pointer and only returns free pages to the system.
    unsafe {
        libc::malloc_trim(0);
    }
    let _ = std::fs::write("/proc/self/clear_refs", "5");
}

/// Makes the command lead a process group, so that the programs it starts can be ended with it.
pub(super) fn in_own_group(command: &mut Command) -> &mut Command {
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    command
}

/// Ends a child that has not been waited for, and its group.
pub(super) fn end_child(child: &mut Child) {
    end_group(child.id());
    let _ = child.kill();
}

/// Ends this process, and its group if it leads one.
pub(super) fn end_self() -> ! {
    end_group(std::process::id());
    std::process::exit(1)
}

fn end_group(leader: u32) {
    #[cfg(unix)]
    #[allow(unsafe_code)]
    // SAFETY: `killpg` takes no pointer. The leader is this process or an unreaped child, so its id is not reused.
    unsafe {
        libc::killpg(leader as libc::pid_t, libc::SIGKILL);
    }
    #[cfg(not(unix))]
    let _ = leader;
}
