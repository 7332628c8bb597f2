;; The inner loops of `offset-lane.ts`, four 32-bit integers at a time. Every parameter that names a
;; place is a byte address. A loop may read and write up to 32 bytes past its end.
(module
  (memory (export "memory") 2 2)

  ;; Writes `base` plus each packed value of `width` bits, which is at most 24. Eight values take a
  ;; whole number of bytes, so the first four of every eight lie alike, and so do the last four.
  (func (export "unpack") (param $from i32) (param $width i32) (param $base i32) (param $to i32) (param $end i32)
    (call $unpackAlternateFours
      (local.get $from) (i32.const 0) (local.get $width) (local.get $base) (local.get $to) (local.get $end))
    (call $unpackAlternateFours
      (i32.add (local.get $from) (i32.shr_u (local.get $width) (i32.const 1)))
      (i32.shl (i32.and (local.get $width) (i32.const 1)) (i32.const 2))
      (local.get $width) (local.get $base) (i32.add (local.get $to) (i32.const 16)) (local.get $end)))

  (func $unpackAlternateFours
    (param $from i32) (param $firstBit i32) (param $width i32) (param $base i32) (param $to i32) (param $end i32)
    (local $bits v128) (local $bytes v128) (local $factors v128) (local $mask v128) (local $bases v128)
    (local.set $bits
      (i32x4.add
        (i32x4.splat (local.get $firstBit))
        (i32x4.mul (i32x4.splat (local.get $width)) (v128.const i32x4 0 1 2 3))))
    ;; Each lane takes the four bytes from the one in which its value starts.
    (local.set $bytes
      (i32x4.add
        (i32x4.mul (i32x4.shr_u (local.get $bits) (i32.const 3)) (i32x4.splat (i32.const 0x01010101)))
        (i32x4.splat (i32.const 0x03020100))))
    ;; Lanes can't shift by different counts, but a product brings the start of each value to bit 7.
    (local.set $factors
      (i8x16.swizzle
        (v128.const i8x16 128 64 32 16 8 4 2 1 0 0 0 0 0 0 0 0)
        (v128.or (v128.and (local.get $bits) (i32x4.splat (i32.const 7))) (i32x4.splat (i32.const 0x08080800)))))
    (local.set $mask (i32x4.splat (i32.sub (i32.shl (i32.const 1) (local.get $width)) (i32.const 1))))
    (local.set $bases (i32x4.splat (local.get $base)))
    (loop $next
      (v128.store (local.get $to)
        (i32x4.add
          (local.get $bases)
          (v128.and
            (local.get $mask)
            (i32x4.shr_u
              (i32x4.mul (i8x16.swizzle (v128.load (local.get $from)) (local.get $bytes)) (local.get $factors))
              (i32.const 7)))))
      (local.set $from (i32.add (local.get $from) (local.get $width)))
      (br_if $next (i32.lt_u (local.tee $to (i32.add (local.get $to) (i32.const 32))) (local.get $end)))))

  ;; Replaces each integer by the sum of those up to it.
  (func (export "accumulate") (param $at i32) (param $end i32)
    (local $sums v128) (local $before v128) (local $zeros v128)
    (loop $next
      (local.set $sums (v128.load (local.get $at)))
      ;; Adds the lane before, and then the sum two lanes before.
      (local.set $sums
        (i32x4.add (local.get $sums)
          (i8x16.shuffle 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 (local.get $zeros) (local.get $sums))))
      (local.set $sums
        (i32x4.add (local.get $sums)
          (i8x16.shuffle 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 (local.get $zeros) (local.get $sums))))
      (v128.store (local.get $at) (i32x4.add (local.get $sums) (local.get $before)))
      (local.set $before
        (i32x4.add (local.get $before)
          (i8x16.shuffle 12 13 14 15 12 13 14 15 12 13 14 15 12 13 14 15 (local.get $sums) (local.get $sums))))
      (br_if $next (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 16))) (local.get $end)))))

  ;; Writes `first + integer * unit` for each integer, as a double.
  (func (export "widen") (param $at i32) (param $end i32) (param $first f64) (param $unit f64) (param $to i32)
    (local $firsts v128) (local $units v128)
    (local.set $firsts (f64x2.splat (local.get $first)))
    (local.set $units (f64x2.splat (local.get $unit)))
    (loop $next
      (v128.store (local.get $to)
        (f64x2.add
          (local.get $firsts)
          (f64x2.mul (f64x2.convert_low_i32x4_s (v128.load64_zero (local.get $at))) (local.get $units))))
      (local.set $to (i32.add (local.get $to) (i32.const 16)))
      (br_if $next (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 8))) (local.get $end)))))

  ;; Writes the sum, the least and the greatest of at least one integer, as three doubles.
  (func (export "summarize") (param $at i32) (param $end i32) (param $to i32)
    (local $values v128) (local $sums v128) (local $least v128) (local $greatest v128) (local $rest i64)
    (local.set $least (local.tee $greatest (v128.load32_splat (local.get $at))))
    (block $done
      (loop $fours
        (br_if $done (i32.gt_u (i32.add (local.get $at) (i32.const 16)) (local.get $end)))
        (local.set $values (v128.load (local.get $at)))
        (local.set $least (i32x4.min_s (local.get $least) (local.get $values)))
        (local.set $greatest (i32x4.max_s (local.get $greatest) (local.get $values)))
        (local.set $sums
          (i64x2.add (local.get $sums)
            (i64x2.add (v128.load32x2_s (local.get $at)) (v128.load32x2_s offset=8 (local.get $at)))))
        (local.set $at (i32.add (local.get $at) (i32.const 16)))
        (br $fours)))
    (block $done
      (loop $ones
        (br_if $done (i32.ge_u (local.get $at) (local.get $end)))
        (local.set $values (v128.load32_splat (local.get $at)))
        (local.set $least (i32x4.min_s (local.get $least) (local.get $values)))
        (local.set $greatest (i32x4.max_s (local.get $greatest) (local.get $values)))
        (local.set $rest (i64.add (local.get $rest) (i64.load32_s (local.get $at))))
        (local.set $at (i32.add (local.get $at) (i32.const 4)))
        (br $ones)))

    ;; The two halves of each are folded into one as integers, and then its two lanes as doubles.
    (local.set $least
      (f64x2.convert_low_i32x4_s
        (i32x4.min_s (local.get $least) (i64x2.splat (i64x2.extract_lane 1 (local.get $least))))))
    (local.set $greatest
      (f64x2.convert_low_i32x4_s
        (i32x4.max_s (local.get $greatest) (i64x2.splat (i64x2.extract_lane 1 (local.get $greatest))))))
    (f64.store (local.get $to)
      (f64.convert_i64_s
        (i64.add (local.get $rest)
          (i64.add (i64x2.extract_lane 0 (local.get $sums)) (i64x2.extract_lane 1 (local.get $sums))))))
    (v128.store64_lane offset=8 0 (local.get $to)
      (f64x2.pmin (local.get $least) (i64x2.splat (i64x2.extract_lane 1 (local.get $least)))))
    (v128.store64_lane offset=16 0 (local.get $to)
      (f64x2.pmax (local.get $greatest) (i64x2.splat (i64x2.extract_lane 1 (local.get $greatest)))))))
