//! Turns each kernel into machine code for AVX2 or AVX-512.

mod assembler;
mod encoding;

use super::lanes::{Lanes, NARROW};
use super::tape::Tape;
use crate::engine::Instructions;
use assembler::Assembler;
use encoding::{EPILOGUE, Encoder};
use memmap2::{Mmap, MmapMut};

pub struct Native {
    code: Mmap,
    entries: Vec<usize>,
    slots: usize,
    /// The words in a vector.
    words: usize,
}

impl Native {
    /// Returns the best instructions for which code can be generated here. The error says why there are none.
    pub fn availability() -> Result<Instructions, &'static str> {
        let instructions = processor()?;
        executable(&EPILOGUE).map(|_| instructions)
    }

    /// Generates machine code for a tape that was laid out for these instructions. The error says why it cannot.
    pub fn compile(tape: &Tape, instructions: Instructions, words: usize) -> Result<Native, &'static str> {
        let has_avx512 = instructions == Instructions::Avx512;
        if processor()? < instructions || !(words == NARROW || (has_avx512 && words == 2 * NARROW)) {
            return Err("the processor lacks such vectors");
        }
        let slots = tape.slots as usize;
        let bytes = words * size_of::<u64>();
        i32::try_from(slots * bytes).map_err(|_| "the circuit is too large for that")?;
        let mut assembler = Assembler::new(tape, Encoder { code: Vec::new(), has_avx512, bytes });
        let entries = tape.kernels.iter().map(|ops| assembler.kernel(ops)).collect();
        Ok(Native { code: executable(&assembler.encoder.code)?, entries, slots, words })
    }

    /// Runs one kernel on the slots of the tape that it was compiled from.
    #[inline]
    #[allow(unsafe_code)]
    pub fn run<const WORDS: usize>(&self, kernel: usize, slots: &mut [Lanes<WORDS>]) {
        let is_aligned = slots.as_ptr().addr().is_multiple_of(size_of::<Lanes<WORDS>>());
        assert!(WORDS == self.words && slots.len() >= self.slots && is_aligned);
        // SAFETY: the entry starts a whole System V function in executable memory that `self` owns, and its
        // instructions were detected. It uses only caller-saved registers, and touches only slots below
        // `self.slots`, which the slice has, aligned as they must be.
        unsafe {
            let entry = self.code.as_ptr().add(self.entries[kernel]);
            std::mem::transmute::<*const u8, extern "sysv64" fn(*mut Lanes<WORDS>)>(entry)(slots.as_mut_ptr());
        }
    }
}

fn processor() -> Result<Instructions, &'static str> {
    if is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512vl") {
        Ok(Instructions::Avx512)
    } else if is_x86_feature_detected!("avx2") {
        Ok(Instructions::Avx2)
    } else {
        Err("the processor lacks AVX2")
    }
}

fn executable(code: &[u8]) -> Result<Mmap, &'static str> {
    let mapped = MmapMut::map_anon(code.len()).and_then(|mut memory| {
        memory.copy_from_slice(code);
        memory.make_exec()
    });
    mapped.map_err(|_| "the system refuses executable memory")
}
