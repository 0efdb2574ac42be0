import type { Code, Place } from '../../base'

/** A top-level element of a component. */
export interface SfcBlock {
  tag: string
  attrs: Record<string, string | true>
  code: Code
  /** The start of the opening tag. */
  place: Place
}

/** A `<template>` block after its preprocessor. */
export interface Template {
  html: Code
  functional: boolean
  keepsComments: boolean
  /** Whether it is nested so deeply that its render code must be flattened for parsers. */
  isDeep: boolean
}
