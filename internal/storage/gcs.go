package storage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"strings"
	"sync"
	"time"

	cloud "cloud.google.com/go/storage"
	"github.com/googleapis/gax-go/v2"
	"google.golang.org/api/googleapi"
	"google.golang.org/api/iterator"

	"github.com/kstar/kstar/internal/fault"
)

// Every request is retried, since each of our writes has the same effect twice as once.
const attempts = 12

var backoff = gax.Backoff{Initial: 50 * time.Millisecond, Max: 10 * time.Second, Multiplier: 2}

// clients holds a client for each value of STORAGE_EMULATOR_HOST, which a client reads only once.
var clients sync.Map

type gcs struct{}

func bucketOf(path string) (bucket *cloud.BucketHandle, name, object string, err error) {
	name, object, _ = strings.Cut(strings.TrimPrefix(path, scheme), "/")
	if name == "" {
		return nil, "", "", fault.Invalid("%s names no bucket: write gs://BUCKET/PATH", path)
	}
	connect, _ := clients.LoadOrStore(os.Getenv("STORAGE_EMULATOR_HOST"), sync.OnceValues(func() (*cloud.Client, error) {
		// The client's JSON reads refuse ReadCompressed, without which the service would unzip
		// an object stored with Content-Encoding: gzip and ignore the range asked for.
		return cloud.NewClient(context.Background(), cloud.WithXMLReads())
	}))
	client, err := connect.(func() (*cloud.Client, error))()
	if err != nil {
		return nil, "", "", fmt.Errorf("connecting to Cloud Storage for %s: %w", path, err)
	}
	retry := []cloud.RetryOption{cloud.WithPolicy(cloud.RetryAlways), cloud.WithMaxAttempts(attempts), cloud.WithBackoff(backoff), cloud.WithErrorFunc(transient)}
	return client.Bucket(name).Retryer(retry...), name, object, nil
}

func objectOf(path string) (*cloud.ObjectHandle, error) {
	bucket, _, object, err := bucketOf(path)
	if err != nil {
		return nil, err
	}
	if object == "" {
		return nil, &fs.PathError{Op: "open", Path: path, Err: fs.ErrNotExist}
	}
	return bucket.Object(object), nil
}

// describe gives an error of the service its path and, where there is one, its match in io/fs.
func describe(op, path string, err error) error {
	var status *googleapi.Error
	errors.As(err, &status)
	switch {
	case err == nil:
		return nil
	case errors.Is(err, cloud.ErrObjectNotExist), errors.Is(err, cloud.ErrBucketNotExist), status != nil && status.Code == http.StatusNotFound:
		err = fs.ErrNotExist
	case status != nil && status.Code == http.StatusPreconditionFailed:
		err = ErrConflict
	case status != nil && (status.Code == http.StatusForbidden || status.Code == http.StatusUnauthorized):
		err = fmt.Errorf("%w: %w", fs.ErrPermission, err)
	case errors.Is(err, io.EOF):
		err = errors.New(err.Error()) // A cut connection must not pass for the end of a file.
	}
	return &fs.PathError{Op: op, Path: path, Err: err}
}

func (gcs) stat(ctx context.Context, path string) (Info, error) {
	object, err := objectOf(path)
	if err != nil {
		return Info{}, err
	}
	if strings.HasSuffix(path, "/") { // The console's marker for a folder.
		return Info{}, describe("stat", path, cloud.ErrObjectNotExist)
	}
	attrs, err := object.Attrs(ctx)
	if err != nil {
		return Info{}, describe("stat", path, err)
	}
	return Info{path, attrs.Size, attrs.Generation}, nil
}

func (g gcs) list(ctx context.Context, dir string) ([]Info, error) {
	return g.listPrefix(ctx, Join(dir)+"/")
}

func (gcs) listPrefix(ctx context.Context, start string) ([]Info, error) {
	bucket, name, prefix, err := bucketOf(start)
	if err != nil {
		return nil, err
	}
	var files []Info
	for objects := bucket.Objects(ctx, &cloud.Query{Prefix: prefix}); ; {
		attrs, err := objects.Next()
		if errors.Is(err, iterator.Done) {
			return files, nil
		}
		if err != nil {
			return nil, describe("list", start, err)
		}
		if !strings.HasSuffix(attrs.Name, "/") {
			files = append(files, Info{scheme + name + "/" + attrs.Name, attrs.Size, attrs.Generation})
		}
	}
}

func (g gcs) rename(ctx context.Context, from, to string) error {
	source, err := objectOf(from)
	if err != nil {
		return err
	}
	target, err := objectOf(to)
	if err != nil {
		return err
	}
	if _, err := target.CopierFrom(source).Run(ctx); err != nil {
		return describe("copy", from, err)
	}
	return Remove(ctx, from)
}

func (gcs) remove(ctx context.Context, path string) error {
	object, err := objectOf(path)
	if err != nil {
		return err
	}
	return describe("remove", path, object.Delete(ctx))
}

func (g gcs) removeAll(ctx context.Context, dir string) error {
	files, err := g.list(ctx, dir)
	if err != nil {
		return err
	}
	return Each(ctx, files, func(ctx context.Context, file Info) error { return Remove(ctx, file.Path) })
}
