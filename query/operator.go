package query

import "slices"

// test is what an operator checks, apart from negation and letter case.
type test uint8

const (
	isEqual test = iota + 1
	isLess
	isAtMost
	isGreater
	isAtLeast
	isIn
	isBetween
	isNull
	isEmpty
	contains
	startsWith
	endsWith
	matchesPattern
)

type operator struct {
	test test
	// negated operators, like their SQL counterparts, do not match null.
	negated     bool
	ignoresCase bool
}

var operators = map[string]operator{
	"_eq":            {test: isEqual},
	"_neq":           {test: isEqual, negated: true},
	"_lt":            {test: isLess},
	"_lte":           {test: isAtMost},
	"_gt":            {test: isGreater},
	"_gte":           {test: isAtLeast},
	"_in":            {test: isIn},
	"_nin":           {test: isIn, negated: true},
	"_between":       {test: isBetween},
	"_nbetween":      {test: isBetween, negated: true},
	"_null":          {test: isNull},
	"_nnull":         {test: isNull, negated: true},
	"_empty":         {test: isEmpty},
	"_nempty":        {test: isEmpty, negated: true},
	"_contains":      {test: contains},
	"_ncontains":     {test: contains, negated: true},
	"_icontains":     {test: contains, ignoresCase: true},
	"_nicontains":    {test: contains, ignoresCase: true, negated: true},
	"_starts_with":   {test: startsWith},
	"_nstarts_with":  {test: startsWith, negated: true},
	"_istarts_with":  {test: startsWith, ignoresCase: true},
	"_nistarts_with": {test: startsWith, ignoresCase: true, negated: true},
	"_ends_with":     {test: endsWith},
	"_nends_with":    {test: endsWith, negated: true},
	"_iends_with":    {test: endsWith, ignoresCase: true},
	"_niends_with":   {test: endsWith, ignoresCase: true, negated: true},
	"_regex":         {test: matchesPattern},
}

var orderedTests = []test{isEqual, isIn, isNull, isLess, isAtMost, isGreater, isAtLeast, isBetween}

var testsByKind = map[Kind][]test{
	Text:    {isEqual, isIn, isNull, isEmpty, contains, startsWith, endsWith, matchesPattern},
	UUID:    {isEqual, isIn, isNull, isEmpty},
	Integer: orderedTests,
	Time:    orderedTests,
	Boolean: {isEqual, isNull},
	Tags:    {isNull, isEmpty, contains},
	JSON:    {isNull},
}

// appliesTo reports whether the operator can be used on the operand. A value
// inside JSON can be of any type, so every operator applies to it.
func (o operator) appliesTo(value operand) bool {
	return value.function == "json" || slices.Contains(testsByKind[value.kind()], o.test)
}
