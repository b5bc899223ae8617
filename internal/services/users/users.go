// Package users creates, edits and deletes user accounts. Logins, sessions and
// the rules of roles belong to package access, and reads to package listing.
package users

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/google/uuid"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/database"
	"filedock/internal/library/changes"
	"filedock/internal/library/edits"
	"filedock/internal/library/objects"
	"filedock/internal/library/payload"
	"filedock/models"
	"filedock/query"
)

// Service is safe for concurrent use.
type Service struct {
	db       *models.DB
	objects  *objects.Store
	accounts *access.Accounts
	resolver edits.Resolver
	observe  changes.Observer
}

// New returns a Service. observe, which may be nil, hears of the files that
// change because their user was deleted or got another id.
func New(db *models.DB, objects *objects.Store, accounts *access.Accounts, resolver edits.Resolver, observe changes.Observer) *Service {
	return &Service{db: db, objects: objects, accounts: accounts, resolver: resolver, observe: observe}
}

// Create adds all of the users or none, and returns their ids in order.
func (s *Service) Create(ctx context.Context, caller access.Caller, items []payload.Item) ([]string, error) {
	if err := caller.Check(access.Create, query.Users); err != nil {
		return nil, err
	}
	if err := s.resolver.CheckSize(len(items)); err != nil {
		return nil, err
	}
	ids := make([]string, len(items))
	for i := range items {
		ids[i], items[i] = cmp.Or(items[i].ID, uuid.NewString()), s.withPasswordHashed(items[i])
	}
	return ids, database.Write(ctx, s.db, func(ctx context.Context, tx *models.Tx) error {
		if err := tx.ExpectItems(len(items)); err != nil {
			return err
		}
		for i, item := range items {
			if _, err := tx.User(ctx, ids[i]); err == nil {
				return edits.IDTaken(query.Users, ids[i])
			} else if !errors.Is(err, models.ErrNotFound) {
				return err
			}
			user := &models.User{ID: ids[i], Role: access.DefaultRole, Status: access.ActiveStatus}
			if err := s.save(ctx, tx, caller, user, item, tx.CreateUser); err != nil {
				return err
			}
		}
		return edits.Show(ctx, tx, ids...)
	})
}

// Update applies all of the edits or none. Anyone may edit their own profile.
func (s *Service) Update(ctx context.Context, caller access.Caller, batch []edits.Edit) (ids []string, err error) {
	if len(batch) == 1 && slices.Equal(batch[0].IDs, []string{caller.UserID}) {
		err = caller.CheckAccount(caller.UserID)
	} else {
		err = s.resolver.Resolve(ctx, caller, access.Update, query.Users, batch)
	}
	if err != nil {
		return nil, err
	}
	for i := range batch {
		batch[i].Fields = s.withPasswordHashed(batch[i].Fields)
	}
	err = database.Write(ctx, s.db, func(ctx context.Context, tx *models.Tx) (err error) {
		ids, err = edits.EachItem(ctx, tx, query.Users, batch, func(id string, fields payload.Item) error {
			user, err := tx.User(ctx, id)
			if err != nil {
				return err
			}
			return s.save(ctx, tx, caller, user, fields, tx.UpdateUser)
		})
		if err != nil {
			return err
		}
		return checkAdminRemains(ctx, tx)
	})
	return ids, err
}

// Delete removes users with their tokens, sessions and unfinished uploads. Their files stay.
func (s *Service) Delete(ctx context.Context, caller access.Caller, target edits.Target) error {
	batch := []edits.Edit{{Target: target}}
	if err := s.resolver.Resolve(ctx, caller, access.Delete, query.Users, batch); err != nil {
		return err
	}
	lease := s.objects.NewLease()
	defer lease.End(ctx)
	return lease.Commit(ctx, func(ctx context.Context, tx *models.Tx) error {
		records := changes.NewWriter(tx, caller, s.observe)
		_, err := edits.EachItem(ctx, tx, query.Users, batch, func(id string, _ payload.Item) error {
			if err := records.DeleteUser(ctx, id); err != nil {
				return err
			}
			parts, err := tx.DeleteUnfinishedResumables(ctx, id)
			if err != nil {
				return err
			}
			return lease.Discard(ctx, tx, parts...)
		})
		if err != nil {
			return err
		}
		return checkAdminRemains(ctx, tx)
	})
}

func checkAdminRemains(ctx context.Context, tx *models.Tx) error {
	remains, err := tx.HasUserWith(ctx, access.AdminRole, access.ActiveStatus)
	if err == nil && !remains {
		return apierror.Unprocessable.New("That would leave no active admin. Make another user an admin first.")
	}
	return err
}
