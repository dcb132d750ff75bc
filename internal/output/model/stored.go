package model

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"slices"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/kernels/learner"
	"github.com/kstar/kstar/schemas"
)

// The files of a model folder, beside one for each fold.
const (
	ManifestFile  = "model.json"
	LearnersFile  = "learners.json"
	DecisionsFile = "decisions.json"
	EncoderFile   = "encoder.json"
	// OriginFile is not in the models of releases 1 and 2.
	OriginFile = "origin.json"
)

// FoldFile names the file of one fold's model.
func FoldFile(fold int) string { return fmt.Sprintf("fold-%d.bin", fold) }

var plainName = regexp.MustCompile(`^[a-z][a-z0-9-]*\.[a-z]+$`)

type manifest struct {
	FormatVersion int               `json:"format_version"`
	SHA256        map[string]string `json:"sha256"`
}

// Files holds the contents of a model folder by name.
type Files map[string][]byte

// Seal adds the decisions, and the manifest with the format version and a checksum of every other file.
func (f Files) Seal(decisions Decisions) (err error) {
	if f[DecisionsFile], err = results.JSON(decisions); err != nil {
		return err
	}
	delete(f, ManifestFile)
	m := manifest{decisions.formatVersion(), map[string]string{}}
	for name, data := range f {
		m.SHA256[name] = checksum(data)
	}
	f[ManifestFile], err = results.JSON(m)
	return err
}

// Fingerprint changes with any of the files.
func (f Files) Fingerprint() string { return checksum(f[ManifestFile]) }

func checksum(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

// folder returns the model folder in a result's folder, or else dir itself.
func folder(ctx context.Context, dir string) string {
	if inside, _ := storage.Exists(ctx, storage.Join(dir, "model", ManifestFile)); inside {
		return storage.Join(dir, "model")
	}
	return dir
}

// Read reads a model folder, or the one in a result's folder, and checks every checksum.
func Read(ctx context.Context, dir string) (Files, error) {
	dir = folder(ctx, dir)
	text, err := storage.ReadFile(ctx, storage.Join(dir, ManifestFile))
	if errors.Is(err, fs.ErrNotExist) {
		err = fault.Invalid("%s holds no model (%w): pass the model folder that runner analyze wrote", dir, err)
		return nil, results.ExplainMany(ctx, dir, err)
	}
	if err == nil {
		err = results.CheckVersion(text, dir, results.RedemptionVersion)
	}
	if err != nil {
		return nil, err
	}
	var m manifest
	if json.Unmarshal(text, &m) != nil || m.FormatVersion < 1 || len(m.SHA256) == 0 {
		return nil, damaged(dir, ManifestFile+" cannot be read")
	}
	files := Files{ManifestFile: text}
	for name, sum := range m.SHA256 {
		if !plainName.MatchString(name) {
			return nil, damaged(dir, fmt.Sprintf("%s lists %q", ManifestFile, name))
		}
		if files[name], err = storage.ReadFile(ctx, storage.Join(dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		if checksum(files[name]) != sum {
			return nil, damaged(dir, name+" is missing or fails its checksum")
		}
	}
	return files, nil
}

func damaged(dir, cause string) error {
	return fault.Invalid("the model in %s is damaged: %s; copy the whole folder again, or rerun the analysis", dir, cause)
}

// Parse builds the model from its files, which came from dir.
func (f Files) Parse(dir string) (*Model, error) {
	m := &Model{Encoder: &learner.Encoder{}}
	err := errors.Join(json.Unmarshal(f[LearnersFile], &m.Learners), json.Unmarshal(f[DecisionsFile], &m.Decisions))
	if m.Learners.Reading > Reading {
		return nil, fault.Invalid("the model in %s reads its input by newer rules than this release knows: upgrade kstar", dir)
	}
	for i := range m.Decisions.Subgroups {
		m.Decisions.Subgroups[i].Mixture.Nonlinear = m.Decisions.Feature
	}
	if err == nil {
		err = m.check()
	}
	if err == nil && m.Learners.Predictions == nil {
		err = m.Encoder.UnmarshalBinary(f[EncoderFile])
		for fold := 0; fold < m.Learners.Folds && err == nil; fold++ {
			m.Folds = append(m.Folds, &learner.Model{})
			if err = m.Folds[fold].UnmarshalBinary(f[FoldFile(fold)]); err == nil && m.Folds[fold].Arms() != len(m.Decisions.Arms) {
				err = errInconsistent
			}
		}
	}
	if err != nil {
		return nil, damaged(dir, err.Error())
	}
	if feature := m.Decisions.Feature; feature != nil {
		if err := feature.Check(results.ArmLabels(m.Decisions.Arms)); err != nil {
			return nil, fault.Invalid("the model in %s cannot be applied: %w", dir, err)
		}
	}
	return m, nil
}

var errInconsistent = errors.New("its files do not fit together")

func (m *Model) check() error {
	l, d, arms := &m.Learners, &m.Decisions, len(m.Decisions.Arms)
	notArm := func(arm int) bool { return arm < 0 || arm >= arms }
	switch {
	case arms < 2, arms > schemas.MaxArms, len(l.Ranges) != arms, notArm(d.BestSingleArm), d.MaxGroups < 1, d.MaxGroups > schemas.MaxGroups,
		slices.ContainsFunc(l.Ranges, func(r Range) bool { return notArm(r.Number) }),
		l.Predictions == nil && l.Folds < 1, l.Predictions != nil && len(l.Predictions) != arms:
		return errInconsistent
	}
	for _, s := range d.Subgroups {
		if err := s.Mixture.Validate(arms); err != nil {
			return err
		}
		if len(s.BestArms) != len(s.Mixture.Weights) || len(s.BestArms) > d.MaxGroups || slices.ContainsFunc(s.BestArms, notArm) {
			return errInconsistent
		}
	}
	if err := d.Applied().Validate(arms); err != nil {
		return err
	}
	if d.Segments != nil {
		if err := d.Segments.check(arms); err != nil {
			return err
		}
	}
	if l.Baseline == nil {
		return nil
	}
	return l.Baseline.Validate(len(l.Covariates))
}
