//! How much memory a run may still take.

use std::path::Path;

/// What HiGHS takes for each coefficient of a MIP by the end of its root node.
const BYTES_PER_ENTRY: f64 = 700.0;

/// Words that say how much is lacking, if an extensive form with so many coefficients does not fit.
pub(super) fn lack_for_extensive_form(entries: f64) -> Option<String> {
    let (needed, free) = (BYTES_PER_ENTRY * entries / 1e9, available_bytes()? / 1e9);
    (needed > free).then(|| format!("the extensive form needs about {needed:.1} GB, and {free:.1} GB are free"))
}

/// The least of the machine's free memory, the process's own limit, and those of its control groups.
fn available_bytes() -> Option<f64> {
    let limits = [
        number_in(Path::new("/proc/meminfo"), "MemAvailable:").map(|kilobytes| 1024.0 * kilobytes),
        number_in(Path::new("/proc/self/limits"), "Max address space"),
        std::fs::read_to_string("/proc/self/cgroup")
            .ok()
            .and_then(|own| group_limit(Path::new("/sys/fs/cgroup"), &own)),
    ];
    limits.into_iter().flatten().reduce(f64::min)
}

/// Slurm and systemd set their limits on the process's own group or on one above it, and a container on the root.
fn group_limit(root: &Path, own_groups: &str) -> Option<f64> {
    let limits = own_groups.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, files): (_, &[_]) = match controllers {
            "" => (root.to_owned(), &["memory.max", "memory.high"]),
            _ if controllers.split(',').any(|one| one == "memory") => (root.join("memory"), &["memory.limit_in_bytes"]),
            _ => return None,
        };
        let folders = Path::new(group.trim_start_matches('/')).ancestors().map(|group| mount.join(group));
        folders
            .flat_map(|folder| files.iter().filter_map(move |file| number_in(&folder.join(file), "")))
            .reduce(f64::min)
    });
    limits.reduce(f64::min)
}

fn number_in(file: &Path, label: &str) -> Option<f64> {
    std::fs::read_to_string(file).ok()?.split_once(label)?.1.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_limit_of_a_group_or_its_ancestors_counts() {
        let root = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("memory.max", "9000"),
            ("slurm/job_7/memory.max", "4000"),
            ("slurm/job_7/step_0/memory.max", "max"),
            ("slurm/job_8/memory.max", "10"),
            ("memory/slurm/job_9/memory.limit_in_bytes", "2000"),
        ] {
            let path = root.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, limit).unwrap();
        }
        let limit = |own| group_limit(root.path(), own);
        assert_eq!(limit("0::/slurm/job_7/step_0\n"), Some(4000.0));
        assert_eq!(limit("0::/\n"), Some(9000.0));
        assert_eq!(limit("5:cpu:/slurm/job_8\n4:blkio,memory:/slurm/job_9/step_0\n"), Some(2000.0));
    }
}
