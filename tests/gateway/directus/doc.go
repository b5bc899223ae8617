// Package directus drives `filedock gateway` from outside, in front of a real Directus.
// Its tests have the build tag directus; package peer says what they need.
package directus
