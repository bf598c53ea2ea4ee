
/// Whether `$MUTANT` names this mutant. With `$REACHED`, notes in that file that it was reached.
#[inline(always)]
pub fn mutant(number: u32) -> bool {
    use std::io::Write;
    use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

    const UNKNOWN: u32 = 0;
    static CHOSEN: AtomicU32 = AtomicU32::new(UNKNOWN);
    static REACHED: [AtomicBool; 1 << 16] = [const { AtomicBool::new(false) }; 1 << 16];

    #[inline(never)]
    fn look_up(number: u32) -> bool {
        if REACHED[number as usize].swap(true, Relaxed) {
            return false;
        }
        if let Ok(path) = std::env::var("REACHED") {
            let mut file = std::fs::File::options().append(true).open(path).unwrap();
            file.write_all(format!("{number}\n").as_bytes()).unwrap();
            return false;
        }
        CHOSEN.store(std::env::var("MUTANT").unwrap().parse().unwrap(), Relaxed);
        CHOSEN.load(Relaxed) == number
    }

    match CHOSEN.load(Relaxed) {
        UNKNOWN => look_up(number),
        chosen => chosen == number,
    }
}
