//! Takes the metadata out of a GIF or a WebP file without touching its pixels.

/// Copies the frames and how often they repeat, and no comment or other extension.
pub fn strip_gif(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut options = gif::DecodeOptions::new();
    options.skip_frame_decoding(true);
    let mut decoder = options.read_info(bytes).ok()?;
    let palette = decoder.global_palette().unwrap_or_default();
    let mut encoder =
        gif::Encoder::new(Vec::new(), decoder.width(), decoder.height(), palette).ok()?;
    encoder.set_repeat(decoder.repeat()).ok()?;
    while let Some(frame) = decoder.read_next_frame().ok()? {
        encoder.write_lzw_pre_encoded_frame(frame).ok()?;
    }
    encoder.into_inner().ok()
}

/// Copies only the chunks that are needed to draw the image.
pub fn strip_webp(bytes: &[u8]) -> Option<Vec<u8>> {
    const DRAWN: [&[u8]; 7] = [b"VP8X", b"VP8 ", b"VP8L", b"ALPH", b"ANIM", b"ANMF", b"ICCP"];
    const EXIF_AND_XMP_FLAGS: u8 = 0b1100;
    let mut kept = b"WEBP".to_vec();
    let mut rest = bytes.get(12..)?;
    while let (Some(name), Some(size)) = (rest.get(..4), rest.get(4..8)) {
        let size = usize::try_from(u32::from_le_bytes(size.try_into().ok()?)).ok()?;
        let (chunk, after) = rest.split_at_checked(size.checked_add(8 + size % 2)?)?;
        if DRAWN.contains(&name) {
            let start = kept.len();
            kept.extend_from_slice(chunk);
            if name == b"VP8X" {
                *kept.get_mut(start + 8)? &= !EXIF_AND_XMP_FLAGS;
            }
        }
        rest = after;
    }
    Some([b"RIFF", &u32::try_from(kept.len()).ok()?.to_le_bytes()[..], &kept].concat())
}
