"""The method `smooth`: search on a classifier's view of the table rather than on its noise."""
