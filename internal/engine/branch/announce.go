package branch

import "github.com/xmps/xmps/model"

// announced returns the best solution for a report that is news, and otherwise nil. The receiver checks and copies it.
func (s *search) announced(news bool) *model.Solution {
	if !news || s.best == nil {
		return nil
	}
	return &model.Solution{X: s.best}
}
