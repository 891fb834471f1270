insat_test(client_test SOURCES documents_test.cc system_test.cc LIBRARIES insat_documents)
