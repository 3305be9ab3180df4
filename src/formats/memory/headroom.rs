//! How much more memory this process can take.

use std::fs::read_to_string;
use std::path::Path;

use rustix::process::{Resource, getrlimit};

/// The allocator reserves address space in blocks of 64 MiB for each new thread, which no import accounts for.
const SPARE_ADDRESSES: u64 = 256 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Headroom {
    pub bytes: u64,
    /// Which limit is the tightest, for messages.
    pub limit: &'static str,
}

impl Headroom {
    /// `None` where the system tells of no limit.
    pub fn measure() -> Option<Headroom> {
        let root = Path::new("/");
        let status = read_to_string("/proc/self/status").unwrap_or_default();
        let under_rlimit = |resource, usage| {
            let used = field(&status, usage).unwrap_or(0) * 1024;
            Some(getrlimit(resource).current?.saturating_sub(used))
        };
        let addresses = under_rlimit(Resource::As, "VmSize:");
        let limits = [
            (
                addresses.map(|bytes| bytes - SPARE_ADDRESSES.min(bytes / 2)),
                "the process's limit on address space",
            ),
            (
                under_rlimit(Resource::Data, "VmData:"),
                "the process's limit on data",
            ),
            (in_container(root), "the container's limit"),
            (in_machine(root), "the machine's memory"),
        ];
        let known = limits.into_iter().filter_map(|(bytes, limit)| {
            Some(Headroom {
                bytes: bytes?,
                limit,
            })
        });
        known.min()
    }
}

/// The number after a name at the start of a line.
fn field(text: &str, name: &str) -> Option<u64> {
    text.lines().find_map(|line| {
        let mut words = line.split_whitespace();
        words.next().filter(|word| *word == name)?;
        words.next()?.parse().ok()
    })
}

fn in_machine(root: &Path) -> Option<u64> {
    let info = read_to_string(root.join("proc/meminfo")).ok()?;
    Some(field(&info, "MemAvailable:")? * 1024)
}

/// Where one version of cgroups keeps its figures.
struct Cgroups {
    controller: &'static str,
    limit: &'static str,
    usage: &'static str,
    /// Cached files count as usage, but give way.
    caches: [&'static str; 2],
}

const CGROUPS: [Cgroups; 2] = [
    Cgroups {
        controller: "",
        limit: "memory.max",
        usage: "memory.current",
        caches: ["active_file", "inactive_file"],
    },
    Cgroups {
        controller: "memory",
        limit: "memory.limit_in_bytes",
        usage: "memory.usage_in_bytes",
        caches: ["total_active_file", "total_inactive_file"],
    },
];

/// The least room in the process's cgroup and in those above it.
fn in_container(root: &Path) -> Option<u64> {
    let memberships = read_to_string(root.join("proc/self/cgroup")).ok()?;
    let mut rooms = Vec::new();
    for line in memberships.lines() {
        let [_, controller, path] = line.splitn(3, ':').collect::<Vec<_>>()[..] else {
            continue;
        };
        for version in CGROUPS
            .iter()
            .filter(|version| version.controller == controller)
        {
            let mount = root.join("sys/fs/cgroup").join(controller);
            for group in Path::new(path.trim_start_matches('/')).ancestors() {
                rooms.extend(version.room(&mount.join(group)));
            }
        }
    }
    rooms.into_iter().min()
}

impl Cgroups {
    fn room(&self, group: &Path) -> Option<u64> {
        let number = |name| {
            read_to_string(group.join(name))
                .ok()?
                .trim()
                .parse::<u64>()
                .ok()
        };
        let limit = number(self.limit)?;
        let stat = read_to_string(group.join("memory.stat")).unwrap_or_default();
        let cached = self
            .caches
            .iter()
            .filter_map(|name| field(&stat, name))
            .sum();
        let used = number(self.usage).unwrap_or(0).saturating_sub(cached);
        Some(limit.saturating_sub(used))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn room_under(files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (name, content) in files {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, content).unwrap();
        }
        in_container(root.path())
    }

    #[test]
    fn the_tightest_cgroup_counts_and_its_caches_do_not() {
        let nested = [
            ("proc/self/cgroup", "0::/pod/app\n"),
            ("sys/fs/cgroup/pod/app/memory.max", "max\n"),
            ("sys/fs/cgroup/pod/memory.max", "1000\n"),
            ("sys/fs/cgroup/pod/memory.current", "700\n"),
            (
                "sys/fs/cgroup/pod/memory.stat",
                "anon 400\ninactive_file 200\nactive_file 100\n",
            ),
        ];
        assert_eq!(room_under(&nested), Some(600));
        assert_eq!(room_under(&nested[..2]), None);
        // Docker shows the host's path, and mounts only the container's own group.
        let first_version = [
            ("proc/self/cgroup", "5:cpu:/docker/a\n4:memory:/docker/a\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "1000\n"),
            ("sys/fs/cgroup/memory/memory.usage_in_bytes", "250\n"),
        ];
        assert_eq!(room_under(&first_version), Some(750));
    }
}
